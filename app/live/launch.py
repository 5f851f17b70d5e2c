"""From the flags of `eyewrite live` to a running session, and taking it all down again."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from ...acoustic.frontend.gaze_map import LOOK_MICROVOLTS, GazeMap
from ...decoder import SearchSettings
from ...decoder.text.phrases import phrase_warnings
from ...decoder.typist import Settings, Typist
from ...grammars import Grammar
from ...grammars.text import read_phrases
from ...sensors.sources import Source, open_source
from ...sensors.sources.live_channel import OneChannel
from ...sensors.sources.pointer import PointerSource
from ...sensors.sources.selection import ONE_CHANNEL
from ..journal.recovery import Earlier, root_and_earlier_text, sweep
from ..journal.writing import JournalWriter
from ..outputs.narration import Echo
from ..outputs.speech import Voice
from ..page.opening import PAGE, open_page
from ..page.state import PageState
from ..person.desk import Desk
from ..person.learning import Learning
from ..person.person import Person
from ..profiles import has_profile, is_sound_model, load_profile
from ..progress import announcing_compilation
from .alphabets import Alphabets
from .audience import open_audience
from .fitting import as_carried, gaze_map_for
from .options import Options, source_flags
from .session import Session
from .signals import CALL_PATTERN, Signal, SignalListener
from .stopping import stopped_by_signals

Report = Callable[[str], None]  # takes a sentence for the terminal


@dataclass(frozen=True)
class AlreadyOpen:
    """What the one page has open already when it starts a session, and keeps open afterwards."""

    person: Person
    desk: Desk
    page_state: PageState
    voice: Voice | None
    url: str


@cache
def compile_kernels() -> None:
    """On the first run this takes many seconds, which must not pass while a device is already sending."""
    with announcing_compilation():
        typist = Typist(Settings(250.0, "gestures"))
        typist.feed(np.random.default_rng(0).normal(size=(500, 2)))
        typist.finish()


def _absolute(name_or_path: str | Path | None) -> str | None:
    if name_or_path is None:
        return None
    return os.path.abspath(name_or_path) if os.path.isfile(name_or_path) else str(name_or_path)


def _open_person(options: Options, stack: ExitStack) -> Person:
    """With the flags in place of their own choices, for this run only."""
    if options.user and not has_profile(options.user):
        load_profile(options.user)  # which says who there is, and what to do
    person = stack.enter_context(closing(Person(options.user)))
    flags = {name: getattr(options, name) for name in ("voice", "language", "echo")}
    person.grammar = options.grammar or person.grammar
    person.preferences = replace(person.preferences, **{name: flag for name, flag in flags.items() if flag})
    return person


def _chosen_signal(options: Options, person: Person) -> Signal | None:
    liked = None if options.grammar else person.preferences.signal
    return options.signal or (Signal(liked) if liked else None)


def _what_to_listen_for(options: Options, person: Person, source: Source, notes: list[str]) -> Signal | None:
    """A lone channel is a switch only if nobody chose an alphabet: any other answer would be spoken as yes."""
    listen_for = _chosen_signal(options, person)
    if listen_for is None and len(source.names) == 1 and options.grammar is None and person.grammar == "latin":
        notes.append("With one channel, any held look says yes. See also --grammar sideways and --signal call.")
        return Signal.YES
    notes += [CALL_PATTERN] if listen_for is Signal.CALL else []
    return listen_for


def _model(options: Options, person: Person) -> Path | None:
    own = person.model
    if options.model and options.model.is_file() and not is_sound_model(options.model):
        spare = "this person's own" if own else "the shipped one"
        person.warnings.append(f"The model {options.model.name} cannot be read, so {spare} is used.")
        return own
    return options.model or own


def _settings(options: Options, person: Person, source: Source, writing: bool, phrases: list[str]) -> Settings:
    profile = person.profile
    caution = profile.caution if profile else 0.0
    return Settings(
        source.rate,
        _absolute(person.alphabet_source) if writing else None,
        _absolute(_model(options, person)),
        _absolute(options.lm),
        options.max_delay,
        options.asleep,
        (*person.phrases, *phrases),
        look_size=LOOK_MICROVOLTS if profile and profile.map_for(source.names) else getattr(source, "look_size", None),
        caution=-SearchSettings.start_cost if isinstance(source, PointerSource) else caution,  # a hand does not idle
        language=_absolute(person.preferences.language),
    )


def _carried(person: Person, gaze_map: GazeMap, notes: list[str]) -> Grammar:
    whole = person.alphabet
    grammar = as_carried(whole, gaze_map)
    if lost := [name for name in whole.commands if name not in grammar.commands]:
        person.warnings.append(f"With one direction of gaze, these commands cannot be made: {', '.join(lost)}.")
    notes[:] = [note for note in notes if note != ONE_CHANNEL]
    return grammar


def _open_journal(
    options: Options, person: Person, settings: Settings, notes: list[str]
) -> tuple[JournalWriter, Earlier | None]:
    root, earlier = root_and_earlier_text(options.journal, person.name, options.resume, person.warnings.append)
    if earlier and (earlier.damaged or not options.resume):
        how = "The page offers it. " if options.page else "Start with --resume to go on from it. "
        notes.append(f"{earlier.why} {'' if options.resume else how}Its text: {earlier.text}")
    journal = JournalWriter(root, settings, person.name)
    notes.append(f"The journal is in {journal.folder}")
    return journal, earlier


@contextmanager
def open_session(
    options: Options, report: Report, source: Source | None = None, home: AlreadyOpen | None = None
) -> Iterator[Session]:
    """Open all that a run needs.

    Args:
        source: One that is open already, and stays so, in place of `options.source`.
        home: In place of the person, the page and the voice that the options ask for.
    """
    with ExitStack() as stack:
        person = home.person if home else _open_person(options, stack)
        profile, alphabet = person.profile, person.alphabet
        phrases = read_phrases(options.phrases) if options.phrases else []
        compile_kernels()
        if source is None:
            spec, rate, channels = source_flags(profile, options.source, options.rate, options.channels)
            source = open_source(spec, rate=rate, channels=channels, speed=options.speed, grammar=alphabet)
            stack.callback(source.close)
        unmapped = len(source.names) > 2 and not (profile and profile.map_for(source.names))
        if unmapped and _chosen_signal(options, person):
            source = OneChannel(source)
        notes = [source.status.message, *source.notes]  # held back, so that a bad flag gets its one line alone
        listen_for = _what_to_listen_for(options, person, source, notes)
        gaze_map = gaze_map_for(source, profile, None if listen_for else alphabet, person.warnings.append)
        grammar = None if listen_for else _carried(person, gaze_map, notes)
        notes += phrase_warnings(phrases, grammar) if grammar and options.phrases else []
        settings = _settings(options, person, source, grammar is not None, phrases)
        typist = Typist(settings, grammar=grammar, words=person.words)

        audience = open_audience(replace(options, echo=Echo(person.preferences.echo)), grammar, report, stack)
        if home:
            audience.page_state, audience.voice, audience.url = home.page_state, home.voice, home.url
        page_state = audience.page_state
        desk = home.desk if home else Desk(person, page_state, audience.voice, options.private)
        alphabets = Alphabets(person, gaze_map, typist, audience, phrases)
        if options.page and not home:
            page = open_page(page_state, PAGE, None, options.port, options.browser, notes.append, options.private)
            audience.url = stack.enter_context(page)

        journal, earlier = _open_journal(options, person, settings, notes)
        stack.callback(sweep, journal.folder.parent)
        if profile and person.preferences.learning == "on":
            Learning(profile).start(journal.folder.parent)
        audience.remember = lambda message: person.history.add(message, journal.folder)
        try:
            for note in notes:
                report(note)
            listener = SignalListener(listen_for, source.rate, gaze_map) if listen_for else None
            session = Session(source, gaze_map, alphabets, typist, journal, audience, person, desk, listener, earlier)
            if options.resume:
                session.take_offer()
            page_state.show(
                screen="session",
                user=person.name,
                signal=listen_for,
                hint=CALL_PATTERN if listen_for is Signal.CALL else "",
                pointer=isinstance(source, PointerSource),
                typesKeys=options.types_keys,
            )
            yield session
        finally:
            journal.close()
            if journal.fault:
                report(f"{journal.fault}, and the journal is not complete. The text was: {typist.text}")


def run_live(options: Options, report: Report) -> None:
    """Type until a replay ends or the user presses Ctrl-C. With a page, the end of a replay leaves that up."""
    with open_session(options, report) as session, stopped_by_signals(session.stopping) as stopped_by:
        session.run()
        if set(stopped_by) <= {signal.SIGINT}:  # after a shutdown, the writer wants the text offered again
            session.journal.mark_finished()
        if options.page and not stopped_by:
            report("The signal has ended. The page stays up until you press Ctrl-C.")
            session.linger()
        if set(stopped_by) <= {signal.SIGINT}:
            session.sheet.set_aside()
