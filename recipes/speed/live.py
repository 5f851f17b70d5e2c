"""`eyewrite recipe live`: how soon the page shows a symbol, what that costs, and whether memory stays flat."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...base.errors import InputError, require
from ...base.progress import Progress, Reporter
from ...sensors.simulation.simulator import simulate
from ...sensors.sources import Source, Status
from ..runner.report import Report, plotting
from .signal import RATE

PACKET_SECONDS = 0.04  # as a Traumschreiber of the third generation sends them
AWAY_EVERY_SECONDS, AWAY_SECONDS = 600.0, 20.0
TEXT = (
    "could you move my pillow a little. i would like to sit by the window today. "
    "thank you for coming to see me. what time is the nurse here? "
)
_WATCH = """() => {
    window.seen = [];
    const box = document.getElementById("text-box");
    const shown = () => document.getElementById("text").textContent + document.getElementById("partial").textContent;
    new MutationObserver(() => {
        const text = shown().toLowerCase();
        requestAnimationFrame(() => seen.push([Date.now() / 1000, text]));
    }).observe(box, { subtree: true, childList: true, characterData: true });
}"""


class Typing(Protocol):
    """A session of `eyewrite live`. Recipes do not import the application, so the command hands `run` an `Opener`."""

    @property
    def url(self) -> str:
        """Of its page."""

    def run(self) -> str:
        """Type until the source ends, and return the text."""

    def replayed(self) -> str:
        """Once it is closed: the text that its journal decodes to."""


Opener = Callable[[Source, Path], AbstractContextManager[Typing]]  # the path is a folder for its files


class _Playback:
    """Plays samples round and round, with disconnects, either in real time or as fast as they are read."""

    rate, is_gaze = float(RATE), True
    names: tuple[str, ...] = ("heog", "veog")
    notes: tuple[str, ...] = ()

    def __init__(self, samples: np.ndarray, seconds: float, real_time: bool, tick: Callable[[float], None]) -> None:
        self.status = Status(True, "The signal is simulated.")
        self.began = 0.0  # the wall clock at the first sample
        self._samples, self._seconds, self._real_time, self._tick = samples, seconds, real_time, tick
        self._position = 0

    def read(self, timeout: float = 0.1) -> np.ndarray:
        now = self._position / RATE
        self._tick(now)
        if now >= self._seconds:
            raise EOFError
        self.began = self.began or time.time()
        rows = np.arange(self._position, self._position + round(RATE * (PACKET_SECONDS if self._real_time else 1)))
        self._position += len(rows)
        if self._real_time:
            time.sleep(max(0.0, self.began + self._position / RATE - time.time()))
        away = not self._real_time and now % AWAY_EVERY_SECONDS >= AWAY_EVERY_SECONDS - AWAY_SECONDS
        self.status = Status(not away, "The device is away." if away else "The signal is simulated.")
        return np.full((len(rows), 2), np.nan) if away else self._samples[rows % len(self._samples)]

    def close(self) -> None:
        pass


@contextmanager
def _chromium() -> Iterator[Any]:
    playwright = require("playwright.sync_api", "dev", "Timing the page")
    with playwright.sync_playwright() as driver:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        try:
            browser = driver.chromium.launch(executable_path=program)
        except playwright.Error as error:
            raise InputError(
                "timing the page needs Chromium; install it, or run: playwright install chromium"
            ) from error
        yield browser
        browser.close()


def symbol_delays(written: str, ends: list[float], seen: list[tuple[float, str]]) -> np.ndarray:
    """(symbols, 2): seconds from each symbol's last saccade until it first stood on the page, and until it stayed.

    A symbol that was misread in the end has infinite delays. `seen` is each (time, text) that the page showed.
    """
    delays = np.full((len(written), 2), np.inf)
    for match in Levenshtein.opcodes(written, seen[-1][1] if seen else "").as_matching_blocks():
        for index, place in zip(
            range(match.a, match.a + match.size), range(match.b, match.b + match.size), strict=True
        ):
            right = [text[place : place + 1] == written[index] for _, text in seen]
            stayed = len(right) - right[::-1].index(False) if not all(right) else 0
            delays[index] = seen[right.index(True)][0] - ends[index], seen[stayed][0] - ends[index]
    return delays


def _in_real_time(
    opener: Opener, symbols: int, seed: int, scratch: Path, progress: Reporter
) -> tuple[np.ndarray, float]:
    """The delays, and the share of one core that this process took."""
    written = (TEXT * (symbols // len(TEXT) + 1))[:symbols].strip()
    made = simulate(written, "latin", seed=seed, rate=RATE)
    seconds = made.recording.seconds - PACKET_SECONDS
    source = _Playback(
        made.recording.samples, seconds, True, lambda now: progress("writing in real time", int(now), int(seconds))
    )
    with _chromium() as browser, opener(source, scratch) as session:
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(session.url)
        page.wait_for_selector("#tiles li")
        page.evaluate(_WATCH)
        processor, wall = time.process_time(), time.monotonic()
        session.run()
        load = (time.process_time() - processor) / (time.monotonic() - wall)
        page.wait_for_timeout(500)
        seen = [(moment - source.began, text) for moment, text in page.evaluate("seen")]
    return symbol_delays(written, [end for _, end in made.spans], seen), load


def _resident_megabytes() -> float:
    """Now on Linux; elsewhere the peak so far, which also shows growth."""
    if os.path.exists("/proc/self/statm"):
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _endurance(
    opener: Opener, hours: float, seed: int, scratch: Path, progress: Reporter
) -> tuple[list[float], int, bool]:
    """Memory at 49 even steps, the characters typed, and whether the journal decodes to the same text."""
    samples = simulate(TEXT, "latin", seed=seed + 1, rate=RATE).recording.samples
    memory: list[float] = []

    def tick(now: float) -> None:
        while now >= len(memory) * hours * 3600 / 48 and len(memory) <= 48:
            progress("replaying fast", len(memory), 48)
            memory.append(_resident_megabytes())

    with opener(_Playback(samples, hours * 3600, False, tick), scratch) as session:
        text = session.run()
    progress("decoding the journal", 0, 1)
    return memory, len(text), session.replayed() == text


def run(
    opener: Opener, out: Path, symbols: int = 137, hours: float = 8.0, seed: int = 0, progress: Progress = None
) -> Report:
    """Write Latin letters in real time with the page open in Chromium; then replay hours of them fast.

    Args:
        symbols: How many are written in real time, at about three seconds each.
        hours: Of signal to replay, each of which needs 30 MB of scratch disk.
    """
    if symbols < 1 or not hours > 0:
        raise InputError("there is nothing to measure; give --symbols and --hours above 0")
    progress = progress or (lambda stage, done, total: None)
    with tempfile.TemporaryDirectory() as scratch:
        delays, load = _in_real_time(opener, symbols, seed, Path(scratch), progress)
        memory, characters, agrees = _endurance(opener, hours, seed, Path(scratch), progress)
    with plotting(out / "live.png", 2) as (left, right):
        for column, label in zip(np.sort(delays, axis=0).T, ("first shown", "shown for good"), strict=True):
            left.step(column, np.arange(1, len(column) + 1) / len(column), where="post", label=label)
        left.set(xlabel="seconds after the symbol's last saccade", ylabel="share of symbols", xlim=(-1, 3))
        left.legend()
        right.plot(np.linspace(0, hours, len(memory)), memory)
        right.set(xlabel="hours of signal", ylabel="resident memory (MB)", ylim=(0, 1.2 * np.nanmax([1, *memory])))
    median, late = np.quantile(delays, [0.5, 0.95], axis=0, method="higher")
    measures = {
        "Symbol first on the page, 95th percentile (s)": late[0],
        "Symbol first on the page, median (s)": median[0],
        "Symbol on the page for good, 95th percentile (s)": late[1],
        "Symbols misread": f"{np.isinf(delays[:, 0]).sum()} of {len(delays)}",
        "Load of one core (%)": 100 * load,
        f"Memory after {hours / 8:g} h (MB)": memory[6],
        f"Memory after {hours:g} h (MB)": memory[-1],
        "Disconnects": int(hours * 3600 // AWAY_EVERY_SECONDS),
        "Characters typed": characters,
        "The journal decodes to the same text": "yes" if agrees else "no",
    }
    notes = [
        "Delays and load: one simulated writer in real time, with the page open in Chromium. A delay runs from a"
        " symbol's last saccade to the browser's next frame, and a misread symbol counts as never shown.",
        f"The other rows: {hours:g} h of signal as fast as it is read, with no browser, and with the device away for"
        f" {AWAY_SECONDS:g} s in every {AWAY_EVERY_SECONDS:g} s.",
        "No device's own delay is included. The load covers decoding, the journal, a file of events and the server,"
        " and not the browser, speech or a device's driver.",
    ]
    rows = [{"measure": measure, "value": value} for measure, value in measures.items()]
    return Report("Live typing", "simulated", rows, seed, notes)
