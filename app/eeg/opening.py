"""Opening the amplifier, the loop and the page, and taking them down again."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from ...base.errors import InputError
from ...sensors.files.names import mentions_eog, parts_among
from ...sensors.sources import Source, open_source
from ..listening.opening import open_loop, serve
from ..options import Options, SourceFlags
from .presenter import Presenter
from .simulated import SimulatedEeg


def open_amplifier(flags: SourceFlags, wanted: Sequence[str] = ()) -> tuple[Source, list[int]]:
    """The source, and the columns of the channels that are `wanted`, or else of all."""
    source: Source
    if flags.source.strip().lower() == "simulate":
        source = SimulatedEeg()
    else:
        source = open_source(flags.source, rate=flags.rate, channels=flags.channels or ",".join(wanted) or None)
    names, own = ", ".join(source.names), [name.casefold() for name in source.names]
    # Left to itself, a source that has eye channels passes on those alone.
    of_eyes = not flags.channels and (all(parts_among(source.names)) or all(map(mentions_eog, source.names)))
    if absent := [name for name in wanted if name.casefold() not in own]:
        source.close()
        raise InputError(f"the source gives {names}, and the model needs {', '.join(absent)}; calibrate on this source")
    if not getattr(source, "electrodes", True) or (source.is_gaze and of_eyes and not wanted):
        source.close()
        raise InputError(f"the source gives the eyes ({names}); name channels of EEG, as in --channels O1,Oz,O2")
    return source, [own.index(name.casefold()) for name in wanted] or list(range(len(own)))


@contextmanager
def open_presenter(
    amplifier: tuple[Source, list[int]],
    hertz: Sequence[float],
    options: Options,
    report: Callable[[str], None],
) -> Iterator[Presenter]:
    """Of `options`, only those for the page, the voice and the webhooks count."""
    source, columns = amplifier
    with ExitStack() as stack:
        stack.callback(source.close)
        loop = open_loop(options, report, stack)
        loop.use(source, rhythm=False)
        presenter = Presenter(loop, columns, hertz)
        # What a source says of one or two channels is about gaze.
        for note in (source.status.message, *(source.notes if len(source.names) > 2 else ())):
            report(note)
        serve(loop, "eeg.html", options, report, stack)
        report("Nothing flickers or flashes until the warning on that page is answered.")
        try:
            yield presenter
        except InputError as error:
            loop.page_state.show(outcome=str(error))
            raise
        finally:
            loop.page_state.show(ended=True, running=None, onDuty=False, alarm=False, cannotHear=None)
