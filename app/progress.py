"""Progress bars on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_FUNCTIONS = 115  # about as many as numba compiles for live typing, its own included
_compiled = 0


def compiled_share() -> float:
    """Roughly how far the compilation on a first run has come. It never reaches 1."""
    return round(min(0.98, _compiled / _FUNCTIONS), 2)


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so, once, if numba finds no cached machine code and has to make it."""
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: event.Event) -> None:
            if not self.said:
                self.said = True
                print("Compiling for this computer, which happens once for each kind of signal...", file=sys.stderr)

        def on_end(self, _: event.Event) -> None:
            global _compiled
            _compiled += 1

    with event.install_listener("numba:compile", Announcer()):
        yield


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yield the `progress(stage, done, total)` callback that long library calls take.

    Where standard error is no terminal, each stage is named once instead.
    """
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:
        task = bars.add_task("", total=None)
        current = None

        def report(stage: str, done: int, total: int) -> None:
            nonlocal current
            if stage != current:
                current = stage
                bars.reset(task, description=stage)
                if not console.is_terminal:
                    console.print(stage, markup=False, highlight=False)
            bars.update(task, completed=done, total=total)

        yield report
