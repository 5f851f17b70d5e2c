"""OpenBCI boards and the others that BrainFlow drives."""

import difflib
import importlib.resources
import platform
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError, require
from .link import PULL_SECONDS, Layout, positive, split_options, with_losses

OPTIONS = (
    *("serial_port", "mac_address", "ip_address", "ip_port", "ip_protocol"),
    *("serial_number", "other_info", "timeout", "file", "master_board"),
)
NUMERIC_OPTIONS = ("ip_port", "ip_protocol", "timeout")
# By how much the one-byte packet number rises with each sample. Other boards number in ways of their own.
COUNTER_STEPS = {"synthetic": 1, "cyton": 1, "cyton_daisy": 2}
NEEDS_PORT = ("cyton", "cyton_daisy", "ganglion")
# A Cyton starts with one pin of every input joined to SRB2, which shorts two pairs of electrodes to each other.
CYTON_INPUTS = {"cyton": 8, "cyton_wifi": 8, "cyton_daisy": 16, "cyton_daisy_wifi": 16}
INPUT_LETTERS = "12345678QWERTYUI"
# On, gain 24, normal input, and off the bias, SRB2 and SRB1. Open inputs in the bias would put their noise on the skin.
BIPOLAR = "x{}060000X"
BIPOLAR_NOTE = "Each channel reads between its own two pins. For electrodes that share SRB, add ,wiring=common."
BUFFERED_SECONDS = 30
PLAYBACK_END_SECONDS = 1.0


def _board_shim() -> Any:
    shim: Any = require("brainflow.board_shim", "devices", "A BrainFlow board")
    if sys.version_info < (3, 12) and hasattr(shim, "files"):
        # BrainFlow 5.24 asks for the files of a module, which Python 3.11 allows only for a package,
        # and then falls back on pkg_resources, which setuptools no longer has.
        shim.files = lambda _: importlib.resources.files("brainflow")
    return shim


def _load_library(shim: Any) -> None:
    try:
        shim.BoardShim.disable_board_logger()
    except OSError as error:
        if sys.platform == "linux" and platform.machine() != "x86_64":
            cause = f"its package has no library for this {platform.machine()} processor"
        else:
            cause = f"its library does not load: {error}"
        raise InputError(
            f"BrainFlow cannot run on this computer ({cause}); build BrainFlow from its source, "
            "or stream the board from another computer and use --source lsl"
        ) from error


def board_ids() -> dict[str, int]:
    """BrainFlow's boards, by names such as "cyton_daisy"."""
    members = _board_shim().BoardIds.__members__
    return {name.lower().replace("_board", ""): int(board) for name, board in members.items() if name != "NO_BOARD"}


def _board_name(given: str) -> str:
    boards = board_ids()
    wanted = given.lower().replace("-", "_").replace("_board", "")
    wanted = "playback_file" if wanted == "playback" else wanted
    for name, number in boards.items():
        if wanted in (name, str(number)):
            return name
    near = difflib.get_close_matches(wanted, boards)
    remedy = f"did you mean {' or '.join(near)}?" if near else "for their names, run: eyewrite devices --boards"
    raise InputError(f"BrainFlow has no board '{given}'; {remedy}")


class BoardLink:
    """`detail` is "BOARD[:PORT][,option=value...]", with `wiring` and the options of `BrainFlowInputParams`."""

    advice = "Check that it is switched on and charged, and that its dongle or cable is plugged in."

    def __init__(self, detail: str) -> None:
        self._shim = _board_shim()
        target, options = split_options(detail, (*OPTIONS, "wiring"), "brainflow")
        board, _, port = target.partition(":")
        self._name = _board_name(board)
        self.title = f"the {self._name.replace('_', ' ')} board"
        if "wiring" in options and (self._name not in CYTON_INPUTS or options["wiring"] not in ("bipolar", "common")):
            raise InputError(f"wiring={options['wiring']} is not possible; it is for a Cyton, and is bipolar or common")
        self._bipolar = options.pop("wiring", "bipolar") == "bipolar" and self._name in CYTON_INPUTS
        self._params = self._shim.BrainFlowInputParams()
        self._params.serial_port = port
        for key, value in options.items():
            setattr(self._params, key, int(positive(options, key, 1)) if key in NUMERIC_OPTIONS else value)
        if self._name in NEEDS_PORT and not self._params.serial_port:
            raise InputError(f"{self.title} needs its dongle's port, as in brainflow:{self._name}:/dev/ttyUSB0")
        self._master = self._name
        if self._name in ("playback_file", "streaming"):
            if "master_board" not in options:
                raise InputError(f"{self.title} must be told what made the data; add, for example, ,master_board=cyton")
            self._master = _board_name(options["master_board"])
            self._params.master_board = board_ids()[self._master]
        if self._name == "playback_file" and not Path(self._params.file).is_file():
            raise InputError(f"{self.title} has no file '{self._params.file}'; add ,file=PATH")
        self._board: Any = None
        _load_library(self._shim)

    def connect(self) -> Layout:
        shim, master = self._shim.BoardShim, board_ids()[self._master]
        self._rows = shim.get_exg_channels(master)
        self._counter_row, self._counter = shim.get_package_num_channel(master), None
        rate = shim.get_sampling_rate(master)
        self._board = shim(board_ids()[self._name], self._params)
        self._prepare()
        self._board.start_stream(BUFFERED_SECONDS * rate)
        self._heard_at: float | None = None
        notes = (BIPOLAR_NOTE,) if self._bipolar else ()
        return Layout(tuple(f"ch{number + 1}" for number in range(len(self._rows))), float(rate), notes=notes)

    def _prepare(self) -> None:
        try:
            self._board.prepare_session()
        except self._shim.BrainFlowError as error:
            if (
                error.exit_code != self._shim.BrainFlowExitCodes.UNABLE_TO_OPEN_PORT_ERROR
                or not self._params.serial_port
            ):
                raise
            raise InputError(
                f"{self._params.serial_port} cannot be opened; plug the dongle in, close any program that uses it, "
                "on Linux join the group dialout, and try: eyewrite devices"
            ) from error
        letters = INPUT_LETTERS[: CYTON_INPUTS[self._name]] if self._bipolar else ""
        for first in range(0, len(letters), 8):  # several at once, as BrainFlow waits a second after each answer
            answer = self._board.config_board("".join(map(BIPOLAR.format, letters[first : first + 8])))
            if "Failure" in answer:
                raise InputError(f"{self.title} refuses its settings; switch it off and on, or update its firmware")

    def pull(self) -> np.ndarray:
        time.sleep(PULL_SECONDS)
        table = self._board.get_board_data()
        samples = table[self._rows].T
        if not len(samples):
            over = self._heard_at is not None and time.monotonic() - self._heard_at > PLAYBACK_END_SECONDS
            if over and self._name == "playback_file":
                raise EOFError
            return samples
        self._heard_at = time.monotonic()
        if not (step := COUNTER_STEPS.get(self._master)):
            return samples
        numbers = table[self._counter_row].astype(int)
        rises = np.diff(numbers, prepend=numbers[0] if self._counter is None else self._counter) % 256
        self._counter = numbers[-1]
        return with_losses(samples, np.maximum(rises // step - 1, 0))

    def disconnect(self) -> None:
        board, self._board = self._board, None
        if board and board.is_prepared():
            board.release_session()
