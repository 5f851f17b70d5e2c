"""From the flags of `eyewrite live` to a running session, and taking it all down again."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...acoustic.frontend.gaze_map import LOOK_MICROVOLTS, GazeMap
from ...decoder.typist import Settings, Typist
from ...grammars import Grammar, InputError, load_grammar
from ...grammars.text import read_phrases
from ...sensors.sources import Source, open_source
from ...sensors.sources.live_channel import OneChannel
from ..journal.reading import Journal, interrupted, last_written
from ..journal.writing import JournalWriter
from ..outputs import Output, open_output
from ..outputs.background import Background
from ..outputs.console import ConsoleOutput
from ..outputs.narration import Echo, Narrator
from ..outputs.speech import Voice
from ..page.alphabet import tiles
from ..page.opening import open_page
from ..page.state import PageState
from ..profiles import Profile, load_profile, user_folder
from ..progress import announcing_compilation
from .audience import Audience
from .session import Session
from .signals import CALL_PATTERN, Signal, SignalListener


@dataclass(frozen=True)
class Options:
    """The flags of `eyewrite live`, which docs/live.md explains. None is the profile's choice, or the default."""

    source: str | None = None
    grammar: str | None = None
    user: str | None = None
    journal: Path | None = None
    model: Path | None = None
    lm: str | None = None
    phrases: Path | None = None
    max_delay: float = Settings.max_delay
    asleep: bool = False
    resume: bool = False
    signal: Signal | None = None
    rate: float | None = None
    channels: str | None = None
    speed: float = 1.0
    page: bool = True
    port: int | None = None
    browser: bool = True
    speech: bool = True
    voice: str | None = None
    echo: Echo = Echo.WORDS
    outputs: tuple[str, ...] = ()
    console: bool = True


def source_flags(
    profile: Profile | None, source: str | None, rate: float | None, channels: str | None
) -> tuple[str, float | None, str | None]:
    """--source, --rate and --channels, with the profile's for those left out if the source is the profile's."""
    if profile and profile.source and source in (None, profile.source):
        return profile.source, rate or profile.rate, channels or profile.channels
    if source is None:
        raise InputError("no source is given; add --source simulate to try it, or see: eyewrite devices")
    return source, rate, channels


def gaze_map_for(source: Source, profile: Profile | None, report: Callable[[str], None]) -> GazeMap:
    """The profile's map if it fits the source's channels, or else those channels as they are."""
    if profile and (gaze_map := profile.map_for(source.names)):
        return gaze_map
    names = ", ".join(source.names)
    if len(source.names) > 2:
        cause = f"{profile.name} was calibrated on other channels" if profile else "none is known to be gaze"
        raise InputError(
            f"the source has the channels {names}, and {cause}; run `eyewrite calibrate --source ... --user NAME` "
            "and then give that --user, or name the horizontal and the vertical one with --channels H,V"
        )
    if len(source.names) == 2 and (profile or not source.is_gaze):
        report(f"No calibration fits the channels {names}, so they are taken as horizontal and vertical.")
    return GazeMap(np.eye(2)[: len(source.names)])


def _absolute(name_or_path: str | Path | None) -> str | None:
    if name_or_path is None:
        return None
    return os.path.abspath(name_or_path) if os.path.isfile(name_or_path) else str(name_or_path)


def _compile_kernels() -> None:
    """On the first run this takes many seconds, which must not pass while a device is already sending."""
    with announcing_compilation():
        typist = Typist(Settings(250.0, "gestures"))
        typist.feed(np.random.default_rng(0).normal(size=(500, 2)))
        typist.finish()


def _settings(options: Options, profile: Profile | None, source: Source, grammar: str | None) -> Settings:
    phrases = [*(profile.phrases if profile else ()), *(read_phrases(options.phrases) if options.phrases else ())]
    model = options.model or (profile.model if profile else None)
    return Settings(
        source.rate,
        _absolute(grammar),
        _absolute(model),
        _absolute(options.lm),
        options.max_delay,
        options.asleep,
        tuple(phrases),
        look_size=LOOK_MICROVOLTS if profile and profile.map_for(source.names) else None,
        caution=profile.caution if profile else 0.0,
    )


def open_audience(
    options: Options, grammar: Grammar | None, report: Callable[[str], None], stack: ExitStack
) -> Audience:
    """The voice and the outputs that the flags ask for, which `stack` closes."""
    audience = Audience(PageState(), Narrator(grammar, options.echo), report)
    if options.speech:
        audience.voice = stack.enter_context(closing(Voice(options.voice)))

    def add(name: str, output: Output) -> None:
        audience.outputs.append(stack.enter_context(closing(Background(name, output.send, output.close))))

    for spec in options.outputs:
        add(spec.partition(":")[0], open_output(spec, grammar))
    if options.console and not {"jsonl", "jsonl:", "jsonl:-"} & set(options.outputs):
        add("standard", ConsoleOutput())
    return audience


def _earlier_text(options: Options, root: Path, user: str, report: Callable[[str], None]) -> Journal | None:
    if options.resume:
        if (earlier := last_written(root, user)) is None:
            report(f"There is no earlier text in {root} to go on from.")
        return earlier
    if earlier := interrupted(root, user):
        how = "The page offers it" if options.page else "Start with --resume to go on from it"
        report(f"The last run was broken off. {how}. Its text: {earlier.text}")
    return earlier


@contextmanager
def open_session(options: Options, report: Callable[[str], None], source: Source | None = None) -> Iterator[Session]:
    """Open all that a run needs.

    Args:
        report: Takes sentences for the terminal.
        source: One that is open already, in place of `options.source`.
    """
    profile = load_profile(options.user) if options.user else None
    user = profile.name if profile else ""
    grammar_name = options.grammar or (profile.grammar if profile else "latin")
    alphabet = load_grammar(grammar_name)
    _compile_kernels()
    with ExitStack() as stack:
        if source is None:
            spec, rate, channels = source_flags(profile, options.source, options.rate, options.channels)
            source = open_source(spec, rate=rate, channels=channels, speed=options.speed, grammar=alphabet)
        stack.callback(source.close)
        if options.signal and len(source.names) > 2 and not (profile and profile.map_for(source.names)):
            source = OneChannel(source)
        notes = [source.status.message, *source.notes]  # held back, so that a bad flag gets its one line alone
        gaze_map = gaze_map_for(source, profile, notes.append)
        listen_for = options.signal
        if len(source.names) == 1 and listen_for is None:
            listen_for = Signal.YES
            notes.append("With one channel, a held look says yes. See also --signal call and --signal lucid.")
        notes += [CALL_PATTERN] if listen_for is Signal.CALL else []
        grammar = None if listen_for else alphabet

        root = (options.journal or user_folder() / "journals").expanduser()
        earlier = _earlier_text(options, root, user, notes.append)
        settings = _settings(options, profile, source, grammar_name if grammar else None)
        if earlier and options.resume:
            settings = replace(settings, text=earlier.text)
        typist = Typist(settings)
        audience = open_audience(options, grammar, report, stack)
        audience.page_state.show(
            user=user, alphabet=list(tiles(grammar).values()) if grammar else [], signal=listen_for
        )
        if options.page:
            page = open_page(audience.page_state, "live.html", grammar, options.port, options.browser, notes.append)
            audience.url = stack.enter_context(page)

        journal = JournalWriter(root, settings, user)
        for note in (*notes, f"The journal is in {journal.folder}"):
            report(note)
        if earlier and options.resume and not journal.fault:
            earlier.mark_answered()
        listener = SignalListener(listen_for, source.rate, gaze_map) if listen_for else None
        try:
            yield Session(
                source, gaze_map, grammar, typist, journal, audience, listener, None if options.resume else earlier
            )
        finally:
            journal.close()
            if journal.fault:
                report(f"{journal.fault}, and the journal is not complete. The text was: {typist.text}")


def run_live(options: Options, report: Callable[[str], None]) -> None:
    """Type until a replay ends or the user presses Ctrl-C. With a page, the end of a replay leaves that up."""
    with open_session(options, report) as session, ExitStack() as stack:
        stopped_by = []

        def stop(number: int, frame: object) -> None:
            stopped_by.append(number)
            session.stopping.set()

        # The loop ends between two chunks and not inside one, so that the journal and the text agree.
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if hasattr(signal, "SIGHUP") else ())):
                stack.callback(signal.signal, number, signal.signal(number, stop))
        session.run()
        if set(stopped_by) <= {signal.SIGINT}:  # after a shutdown, the writer wants the text offered again
            session.journal.mark_finished()
        if options.page and not stopped_by:
            report("The signal has ended. The page stays up until you press Ctrl-C.")
            session.linger()
