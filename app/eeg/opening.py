"""Opening the amplifier, the audience and the page, and taking them down again."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from ...base.errors import InputError
from ...grammars import Grammar
from ...sensors.files.names import mentions_eog, parts_among
from ...sensors.sources import Source, open_source
from ..live.audience import open_audience
from ..live.options import Options, SourceFlags
from ..page.opening import open_page
from .simulated import SimulatedEeg
from .stage import Stage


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
def open_stage(
    amplifier: tuple[Source, list[int]],
    hertz: Sequence[float],
    options: Options,
    grammar: Grammar | None,
    report: Callable[[str], None],
) -> Iterator[Stage]:
    """Of `options`, only those for the page, the voice and the outputs count."""
    source, columns = amplifier
    with ExitStack() as stack:
        stack.enter_context(closing(source))
        audience = open_audience(options, grammar, report, stack)
        stage = Stage(source, columns, audience, hertz)
        # What a source says of one or two channels is about gaze.
        for note in (source.status.message, *(source.notes if len(source.names) > 2 else ())):
            report(note)
        page = open_page(audience.page_state, "eeg.html", None, options.port, options.browser, report, options.private)
        audience.url = stack.enter_context(page)
        report("Nothing flickers or flashes until the warning on that page is answered.")
        try:
            yield stage
        except InputError as error:
            audience.page_state.show(outcome=str(error))
            raise
        finally:
            audience.page_state.show(ended=True, running=None)
