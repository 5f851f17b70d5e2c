"""A driver run in a thread of its own, and brought back whenever it goes away."""

import logging
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..files.contents import Channel
from ..files.selection import columns_of, derive
from ..recording import Signal, labelled
from ..units import MICROVOLTS, resolve_units, stated_unit
from . import at_exit
from .arrival_clock import GapFinder, arrival_rate
from .backlog import Backlog
from .link import Layout, Link
from .protocol import Status, as_notes
from .selection import select

log = logging.getLogger(__name__)

PLAUSIBLE = (0.6, 1.1)  # of a nominal rate; the thesis received 220 of 250 samples a second
HEALTH_SECONDS = 10.0
TOLERATED_LOSS = 0.05


@dataclass(frozen=True)
class Patience:
    """Seconds to wait.

    Attributes:
        first_samples: For samples after connecting.
        measuring: Over which an unknown rate is measured, and a stream's unit is judged.
        silence: Without samples, before the connection counts as lost.
        retry: Between attempts to reconnect.
        closing: For the driver to let go.
    """

    first_samples: float = 5.0
    measuring: float = 3.0
    silence: float = 2.5
    retry: float = 1.0
    closing: float = 5.0


class DeviceSource:
    """The `Source` for any `Link`. Failing to open is an error; any later failure is a gap."""

    rate: float
    names: tuple[str, ...]
    is_gaze: bool
    notes: tuple[str, ...]
    electrodes: bool

    def __init__(
        self, link: Link, rate: float | None = None, channels: str | None = None, patience: Patience | None = None
    ) -> None:
        self._link, self._patience = link, patience or Patience()
        self._opened, self._closing = threading.Event(), threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, args=(rate, channels), name=link.title, daemon=True)
        try:
            at_exit.register(self._let_go)
            self._thread.start()  # on a busy computer, the device may be open before this returns
            while not self._opened.wait(0.2):  # in steps, or Ctrl-C is not heard on Windows
                pass
        except BaseException:  # Ctrl-C, or an exit from a signal's handler
            self._let_go()
            raise
        if self._failure:
            at_exit.unregister(self._let_go)
        if isinstance(self._failure, InputError):
            raise self._failure
        if self._failure:
            cause = str(self._failure) or type(self._failure).__name__
            raise InputError(f"{link.title} could not be opened ({cause}). {link.advice}") from self._failure

    @property
    def status(self) -> Status:
        complaint = getattr(self._link, "complaint", None)
        return replace(complaint, poor=True) if complaint and self._status.connected else self._status

    @property
    def preview(self) -> dict[str, Any] | None:
        """What a camera sees, as `sensors.face.sketch` draws it."""
        return getattr(self._link, "preview", None)

    @property
    def look_size(self) -> float | None:
        """As `Recognizer` takes it, where the device tells it with no calibration."""
        return getattr(self._link, "look_size", None)

    @property
    def signal(self) -> Signal:
        """As `Recording.signal`."""
        return getattr(self._link, "signal", "eog")

    def read(self, timeout: float = 0.1) -> np.ndarray:
        return labelled(self._backlog.get(timeout), self.signal)

    def close(self) -> None:
        self._closing.set()
        self._backlog.end(discard=True)
        self._let_go()
        self._status = Status(False, f"The connection to {self._link.title} is closed.")

    def _let_go(self) -> None:
        self._closing.set()
        if interrupt := getattr(self._link, "interrupt", None):
            interrupt()
        if self._thread.is_alive():
            self._thread.join(self._patience.closing)
        at_exit.unregister(self._let_go)

    def _run(self, rate: float | None, channels: str | None) -> None:
        try:
            layout = self._open(rate, channels)
        except Exception as error:
            self._failure = error
            self._disconnect()
            return
        finally:
            self._opened.set()
        connected = True
        while not self._closing.is_set():
            try:
                if not connected:
                    self._reconnect(layout)
                self._stream(layout, self._patience.silence if connected else self._patience.first_samples)
            except EOFError:
                self._status = Status(False, f"The signal from {self._link.title} has ended.")
                self._backlog.end()
                break
            except Exception as error:  # drivers raise all kinds, and none may end someone's only way to speak
                log.info("lost %s", self._link.title, exc_info=True)
                advice = str(error) if isinstance(error, _Changed) else self._link.advice
                self._status = Status(False, f"There is no signal from {self._link.title}. {advice}")
                self._backlog.mark_away()
                self._disconnect()
                connected = False
                self._closing.wait(self._patience.retry)
        self._disconnect()

    def _open(self, rate: float | None, channels: str | None) -> Layout:
        layout = self._link.connect()
        offered = [Channel(name, kind="auxiliary" if name in layout.auxiliary else "signal") for name in layout.names]
        self._selection = select(offered, channels, self._link.title)
        self.names, self.is_gaze = self._selection.names, self._selection.is_gaze
        known = (rate or layout.rate) if layout.electrodes else (layout.rate or rate)  # a tracker's is made even
        blocks, arrivals = self._listen(0.0 if known and not layout.units else self._patience.measuring)
        self.rate = float(known or self._measured(arrivals, layout.nominal_rate))
        first = np.concatenate(blocks)
        self._scales, guesses = self._resolve_units(layout, first)
        self.notes, self.electrodes = (*layout.notes, *self._selection.notes, *as_notes(guesses)), layout.electrodes
        self._backlog = Backlog(self.rate, len(self.names))
        self._put(first)
        self._status = Status(True, f"Connected to {self._link.title}.")
        return layout

    def _resolve_units(self, layout: Layout, first: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """The microvolts in one unit of each channel, judged as for a file by those in use, and the guesses made."""
        scales = np.ones(len(layout.names))
        if not layout.units:
            return scales, []
        used = columns_of(self._selection.derivations)
        stated = [stated_unit(layout.units[index]) for index in used]
        taken, guesses = resolve_units(stated, first[:, used], self.rate)
        if ("µV", "nV") in zip(stated, taken, strict=True):
            # Electrodes that are still being put on swing that far, and the mistake would last all day.
            unjudged = ["counts" if unit == "µV" else unit for unit in stated]
            taken, guesses = resolve_units(unjudged, first[:, used], self.rate)
        scales[used] = [MICROVOLTS.get(unit, 1.0) for unit in taken]
        return scales, guesses

    def _put(self, samples: np.ndarray) -> None:
        self._backlog.put(derive(self._selection.derivations, samples * self._scales, range(len(self._scales))))

    def _listen(self, seconds: float) -> tuple[list[np.ndarray], list[tuple[float, int]]]:
        """The samples of the first `seconds`, at least one block, and when each block came."""
        blocks: list[np.ndarray] = []
        arrivals: list[tuple[float, int]] = []
        deadline = time.monotonic() + self._patience.first_samples
        while time.monotonic() < deadline and not self._closing.is_set():
            if len(samples := self._link.pull()):
                blocks.append(samples)
                arrivals.append((time.monotonic(), len(samples)))
                deadline = arrivals[0][0] + seconds
        if not blocks:
            raise InputError(f"{self._link.title} sends no samples. {self._link.advice}")
        return blocks, arrivals

    def _measured(self, arrivals: list[tuple[float, int]], nominal: float | None) -> float:
        rate = arrival_rate(arrivals)
        if nominal and not (rate and PLAUSIBLE[0] < rate / nominal < PLAUSIBLE[1]):
            return nominal
        if not rate:
            raise InputError(f"{self._link.title} sends too irregularly for its rate to be measured; give --rate")
        return round(rate, 1)

    def _reconnect(self, layout: Layout) -> None:
        again = self._link.connect()
        other_rate = again.rate and layout.rate and abs(again.rate / layout.rate - 1) > 0.05
        if (again.names, again.units) != (layout.names, layout.units) or other_rate:
            raise _Changed("It came back with other channels, units or rate: set it as before, or start again.")

    def _stream(self, layout: Layout, wait: float) -> None:
        """Pass samples on until the source is closed. Raises when the device fails or falls silent."""
        gaps = GapFinder(self.rate)
        deadline = time.monotonic() + wait
        counted_from, received = time.monotonic(), 0
        while not self._closing.is_set():
            samples, now = self._link.pull(), time.monotonic()
            if len(samples):
                deadline = now + self._patience.silence
                if not self._status.connected:
                    self._status, counted_from = Status(True, f"Connected to {self._link.title}."), now
            elif now > deadline:
                raise TimeoutError("no samples")
            received += int(np.isfinite(samples).any(axis=1).sum())
            if now - counted_from >= HEALTH_SECONDS and self._status.connected:
                self._status = self._health(received / (now - counted_from), layout.nominal_rate or self.rate)
                counted_from, received = now, 0
            if len(samples := samples if layout.marks_loss else gaps.feed(now, samples)):
                self._put(samples)

    def _health(self, received: float, expected: float) -> Status:
        # The sentence holds no figure, so that it stays the same, and is said once, while the fault lasts.
        # A link that can complain knows better why: closed eyes are no fault of the cable.
        if received < (1 - TOLERATED_LOSS) * expected and not hasattr(self._link, "complaint"):
            return Status(True, f"Samples from {self._link.title} are being lost. {self._link.advice}", poor=True)
        return Status(True, f"Connected to {self._link.title}.")

    def _disconnect(self) -> None:
        with suppress(Exception):  # a device that has gone cannot be told goodbye
            self._link.disconnect()


class _Changed(Exception):
    """A device came back as something that cannot continue the signal."""
