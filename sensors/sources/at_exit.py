"""Letting go of devices however the program ends. Linux keeps a Bluetooth link that nobody closed."""

import atexit
import signal
import threading
from collections.abc import Callable

# A closed terminal and a shutdown. Their default action ends Python without running any clean-up.
_FATAL = tuple(getattr(signal, name) for name in ("SIGHUP", "SIGTERM") if hasattr(signal, name))
_pending: set[Callable[[], None]] = set()


def register(let_go: Callable[[], None]) -> None:
    """Have `let_go` called at exit, or at a fatal signal for which the program has no handler of its own."""
    _pending.add(let_go)
    _swap_handlers(signal.SIG_DFL, _die)


def unregister(let_go: Callable[[], None]) -> None:
    """Undo `register`."""
    _pending.discard(let_go)
    if not _pending:
        _swap_handlers(_die, signal.SIG_DFL)


@atexit.register
def _let_go_of_all() -> None:
    while _pending:
        _pending.pop()()


def _die(number: int, frame: object) -> None:
    _let_go_of_all()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _swap_handlers(old: object, new: Callable[[int, object], None] | signal.Handlers) -> None:
    if threading.current_thread() is threading.main_thread():
        for number in _FATAL:
            if signal.getsignal(number) == old:
                signal.signal(number, new)
