"""From the flags of `eyewrite live` to a running session, and taking it all down again."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...acoustic.frontend.gaze_map import LOOK_MICROVOLTS, GazeMap
from ...base.errors import InputError
from ...decoder.dictation import Dictation, Settings
from ...decoder.text.phrases import phrase_warnings, read_groups
from ...grammars import Grammar
from ...sensors.sources import Source, open_source
from ...sensors.sources.live_channel import choose_channel
from ...sensors.sources.replay import ReplaySource
from ...sensors.sources.selection import ONE_CHANNEL
from ..journal.recovery import Recovered, root_and_earlier_text, simulated_writer, sweep
from ..journal.writing import JournalWriter
from ..language import _, use_language
from ..listening.call_listener import CALL_PATTERN, compile_kernels
from ..listening.fitting import as_carried, gaze_map_for, signal_of
from ..listening.loop import Loop, in_background
from ..listening.opening import open_loop, serve
from ..listening.stopping import stopped_by_signals
from ..options import ListenFor, Options, absolute
from ..outputs import Outputs
from ..page.opening import PAGE
from ..person.learning import Learning
from ..person.person import Person
from ..profiles import PlacesMap, Profile, has_profile, is_simulated, is_sound_model, load_profile
from .boards import worded
from .session import Session
from .settings import settings_open

Report = Callable[[str], None]  # takes a sentence for the terminal


def _open_person(options: Options, stack: ExitStack) -> Person:
    """With the flags in place of their own choices, for this run only."""
    if options.user and not has_profile(options.user):
        load_profile(options.user)  # which says who there is, and what to do
    person = stack.enter_context(closing(Person(options.user)))
    flags = {name: getattr(options, name) for name in ("voice", "language", "echo")}
    person.grammar = options.grammar or person.grammar
    person.preferences = replace(person.preferences, **{name: flag for name, flag in flags.items() if flag})
    use_language(person.language)
    return person


def _chosen_signal(options: Options, person: Person) -> ListenFor | None:
    liked = None if options.grammar else person.preferences.signal
    return options.signal or (ListenFor(liked) if liked else None)


def _what_to_listen_for(options: Options, person: Person, source: Source, notes: list[str]) -> ListenFor | None:
    """A lone channel is a switch only if nobody chose an alphabet: any other answer would be spoken as yes."""
    listen_for = _chosen_signal(options, person)
    if listen_for is None and len(source.names) == 1 and options.grammar is None and person.grammar == "latin":
        notes.append("With one channel, any held look says yes. See also --grammar sideways and --signal call.")
        return ListenFor.YES
    notes += [CALL_PATTERN] if listen_for is ListenFor.CALL else []
    return listen_for


def _model(options: Options, person: Person) -> Path | None:
    own = person.model
    if options.model and options.model.is_file() and not is_sound_model(options.model):
        spare = _("this person's own") if own else _("the shipped one")
        person.warnings.append(
            _("The model {name} cannot be read, so {spare} is used.", name=options.model.name, spare=spare)
        )
        return own
    return options.model or own


def _settings(
    options: Options, person: Person, source: Source, gaze_map: GazeMap, writing: bool, phrases: list[str]
) -> Settings:
    profile = person.profile
    model, language = _model(options, person), person.preferences.written_language
    kind = signal_of(source, gaze_map)
    return Settings(
        source.rate,
        absolute(person.alphabet_source) if writing else None,
        absolute(str(model)) if model else None,
        options.lm and absolute(options.lm),
        options.max_delay,
        options.asleep,
        (*person.phrases, *phrases),
        look_size=LOOK_MICROVOLTS if profile and profile.map_for(source.names) else getattr(source, "look_size", None),
        caution=profile.caution if profile and kind != "pointer" else 0.0,  # it was measured on eyes
        language=language and absolute(language),
        signal=kind,
    )


def _carried(person: Person, gaze_map: GazeMap, notes: list[str]) -> Grammar:
    whole = person.alphabet
    grammar = as_carried(whole, gaze_map)
    if lost := [name for name in whole.commands if name not in grammar.commands]:
        person.warnings.append(
            _("With one direction of gaze, these commands cannot be made: {names}.", names=", ".join(lost))
        )
    notes[:] = [note for note in notes if note != ONE_CHANNEL]
    return worded(grammar, person.preferences.needs)


def _open_journal(
    options: Options, person: Person, settings: Settings, notes: list[str]
) -> tuple[JournalWriter, Recovered | None]:
    writer = simulated_writer(person.name) if person.name and person.is_simulated else person.name
    root, earlier = root_and_earlier_text(options.journal, writer, options.resume, person.warnings.append)
    if earlier and (earlier.damaged or not options.resume):
        how = "The page offers it. " if options.page else "Start with --resume to go on from it. "
        notes.append(f"{earlier.why} {'' if options.resume else how}Its text: {earlier.text}")
    journal = JournalWriter(root, settings, writer)
    notes.append(f"The journal is in {journal.folder}")
    return journal, earlier


def _one_channel(loop: Loop, source: Source, notes: list[str]) -> tuple[GazeMap, np.ndarray]:
    """The map of the one live channel among many, and the samples that were heard while it was sought."""
    heard = [np.empty((0, len(source.names)))]

    def listen(seconds: float) -> np.ndarray:
        first = len(heard)
        with suppress(EOFError):
            while loop.source is source and sum(map(len, heard[first:])) < seconds * source.rate:
                heard.append(loop.step().raw)
        return np.concatenate([heard[0], *heard[first:]])

    column, note = choose_channel(listen, source.names, source.rate)
    notes.append(note)
    return GazeMap(np.outer(np.arange(len(source.names)) == column, [1.0, 0.0])), np.concatenate(heard)


def _learn_meanwhile(profile: Profile, journals: Path, warn: Report) -> None:
    advice = f'For the cause run: eyewrite learn --user "{profile.name}" --journal "{journals}"'
    warning = f"{_('Learning from messages failed, so the model stays as it was.')} {advice}"
    learning = in_background(lambda: Learning(profile).learn_in_a_process(journals))
    learning.add_done_callback(lambda done: warn(warning) if done.exception() else None)


@contextmanager
def writing(
    loop: Loop, person: Person, options: Options, notes: list[str], recalibrate: Callable[[], None] | None = None
) -> Iterator[Session]:
    """A session on the loop's source. `notes` for the terminal wait, so that a bad flag gets its line alone."""
    source, profile = loop.source, person.profile
    assert source
    groups = read_groups(options.phrases) if options.phrases else {}
    phrases = [phrase for group in groups.values() for phrase in group]
    listen_for, heard = _what_to_listen_for(options, person, source, notes), np.empty((0, len(source.names)))
    if listen_for and len(source.names) > 2 and not (profile and profile.map_for(source.names)):
        gaze_map, heard = _one_channel(loop, source, notes)
    else:
        gaze_map = gaze_map_for(source, profile, None if listen_for else person.alphabet, person.warnings.append)
    if loop.source is not source:
        raise InputError("the signal ended before its live channel was found; name it with --channels")
    grammar = None if listen_for else _carried(person, gaze_map, notes)
    notes += phrase_warnings(phrases, grammar) if grammar and options.phrases else []
    settings = _settings(options, person, source, gaze_map, grammar is not None, phrases)
    dictation = Dictation(settings, grammar=grammar, words=person.words)
    dictation.warm(loop.known_looks(gaze_map))
    with ExitStack() as stack:
        outputs = Outputs(options.outputs, grammar, options.prints_text, stack)
        if options.page and loop.url is None:
            serve(loop, PAGE, options, notes.append, stack)
        journal, earlier = _open_journal(options, person, settings, notes)
        stack.callback(sweep, journal.folder.parent)
        if profile and person.preferences.learning == "on" and not person.is_simulated:
            _learn_meanwhile(profile, journal.folder.parent, person.warnings.append)
        try:
            for note in notes:
                loop.report(note)
            session = Session(
                loop, gaze_map, person, options, dictation, journal, outputs, groups, listen_for, earlier, recalibrate
            )
            if options.resume:
                session.take_offer()
            session.take(gaze_map.apply(heard))
            yield session
        finally:
            journal.close()
            if journal.fault:
                loop.report(f"{journal.fault}, and the journal is not complete. The text was: {dictation.text}")


def _open_source(options: Options, person: Person) -> Source:
    """With the calibration that was made on it, or else the latest, unless that is of another kind of signal."""
    profile = person.profile
    if profile and options.source and profile.knows(options.source):
        profile = profile.on_device(options.source)
    spec, rate, channels = options.source_flags(profile)
    source = open_source(
        spec,
        rate=rate,
        channels=channels,
        speed=options.speed,
        grammar=person.alphabet,
        gaze=options.gaze,
        grid=options.grid,
    )
    if profile and (options.gaze or options.grid):
        profile = replace(profile, names=(), gaze_map=GazeMap(np.empty((0, 2))))
    elif profile and (getattr(source, "signal", "eog") != "eog") != isinstance(profile.gaze_map, PlacesMap):
        profile = profile.on_device(spec)
    person.profile = profile
    person.set_simulated(is_simulated(spec))
    if isinstance(source, ReplaySource) and not (profile and profile.map_for(source.names)):
        source.require_certain(person.alphabet)
    return source


@contextmanager
def open_session(options: Options, report: Report, source: Source | None = None) -> Iterator[Session]:
    """Open all that `eyewrite live` needs. `source` is one that is open already, in place of `options.source`."""
    with ExitStack() as stack:
        person = _open_person(options, stack)
        loop, alphabet = open_loop(options, report, stack), person.alphabet
        compile_kernels()
        if source is None:
            source = _open_source(options, person)
        loop.use(source)
        # Someone who records gestures or a sleeper's signs has no call, and must not be woken by an alarm.
        listen_for = _what_to_listen_for(options, person, source, [])
        loop.on_duty = listen_for is not ListenFor.LUCID if listen_for else "call" in alphabet.commands
        stack.enter_context(settings_open(loop, person, options.private))
        session = stack.enter_context(writing(loop, person, options, [source.status.message, *source.notes]))
        if session.board and session.offer and session.offer.mode not in (None, session.board.key):
            loop.say(f"{session.board.title}.")  # the run that was broken off was on another
        loop.notices.remark(*person.take_warnings())
        loop.show()
        yield session


def run_live(options: Options, report: Report) -> None:
    """Type until a replay ends or the user presses Ctrl-C. With a page, the end of a replay leaves that up."""
    with open_session(options, report) as session, stopped_by_signals(session.loop.stopping) as stopped_by:
        loop = session.loop
        is_replay = isinstance(loop.source, ReplaySource)
        session.run()
        loop.on_duty &= not is_replay and set(stopped_by) != {signal.SIGINT}
        loop.show()
        if set(stopped_by) <= {signal.SIGINT}:  # after a shutdown, the writer wants the text offered again
            session.journal.mark_finished()
        if options.page and not stopped_by:
            report("The signal has ended. The page stays up until you press Ctrl-C.")
            session.linger()
        if set(stopped_by) <= {signal.SIGINT}:
            session.text.end_message()
