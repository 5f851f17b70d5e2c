"""One person's way from the device, through the nine looks, to writing."""

from contextlib import closing, nullcontext
from dataclasses import replace

from ...base.errors import InputError
from ...sensors.sources import Performer, Source
from ...sensors.sources.pointer import PointerSource
from ..calibration.calibrate import Calibration, fit_looks, learn_idling, learn_shapes
from ..calibration.looks import NoVerticalSignal
from ..calibration.prompter import Prompter
from ..live.launch import AlreadyOpen, open_session
from ..live.options import Options, SourceFlags
from ..live.signals import Signal
from ..page.alphabet import pictures
from ..page.state import Request
from ..person.desk import Desk
from ..person.person import Person
from ..profiles import Profile
from .checking import check_until_ready, wait_for_choice
from .connecting import choose_device, connect
from .eeg import choose_by_eeg
from .handover import Handover
from .screens import Leave, Screens

UNATTENDED_SECONDS = 60.0  # on the screen that says what went wrong
UNATTENDED_TRIES = 2  # of the nine looks, before the person gets whatever still works
_CALIBRATIONS = ("looks", "shapes", "idle")


class Day:
    """Each step returns the name of the next. `Leave`, from a press on the page, names another at any time."""

    def __init__(self, screens: Screens, handover: Handover, person: Person) -> None:
        self._screens, self._handover, self._person = screens, handover, person
        self._desk = Desk(person, screens.page_state, screens.voice, private=True)
        self._carry = False  # whether the next session goes on with the text of the last
        self._asleep = self._lesson_first = self._calls_only = False
        self._failures = 0

    def try_out(self, spec: str) -> None:
        """With no name, so that nothing is calibrated or remembered."""
        with closing(self._desk), closing(self._connect(SourceFlags(spec))) as source:
            self._write(source)

    def run(self, resume: bool = False, asleep: bool = False) -> None:
        """With `resume`, go straight back to writing, with the text that was lost."""
        profile = self._person.profile
        self._carry, self._asleep = resume, asleep
        if resume:
            self._person.warnings.append("eyewrite stopped and has started again. Nothing that was written is lost.")
        step = "device" if not (profile and profile.source) else "write" if resume else "looks"
        with closing(self._desk):
            while step in ("device", "write", *_CALIBRATIONS):
                try:
                    step = self._with_device(step)
                except Leave as leave:
                    step = leave.to
        if step != "stop":
            self._handover.forget_writing()
            self._screens.page_state.show(calling=False)

    def _with_device(self, step: str) -> str:
        person = self._person
        profile = person.profile or Profile.uncalibrated(person.name)
        flags = SourceFlags(profile.source, profile.rate, profile.channels)
        if step == "device":
            spec, is_eeg = choose_device(self._screens, self._attend)
            if is_eeg:
                choose_by_eeg(self._screens, self._attend, person.name, spec)
                return "device"
            flags, step = SourceFlags(spec), "check"
        with closing(self._connect(flags)) as source:
            if flags.source != profile.source:  # another device's map is wrong, even for channels named alike
                new = Profile.uncalibrated(person.name, source=flags.source, grammar=person.grammar)
                person.keep(replace(new, model=profile.model, caution=profile.caution))
            while step in ("check", "write", *_CALIBRATIONS):
                try:
                    step = self._take(step, source)
                except Leave as leave:
                    step = leave.to
        if step == "ended":  # a stream may come back, and a recording would only say it all again
            return "device" if flags.source.startswith("replay") else "write"
        return step

    def _connect(self, flags: SourceFlags) -> Source:
        return connect(self._screens, self._attend, flags, self._person.alphabet)

    def _take(self, step: str, source: Source) -> str:
        try:
            if step == "check" and not isinstance(source, PointerSource):
                check_until_ready(self._prompter(source))
                return "looks"
            if step == "write" or isinstance(source, PointerSource) or self._person.preferences.signal:
                return self._write(source)
            return self._calibrate(step, source)
        except InputError as error:
            return self._after_trouble(error, source)

    def _attend(self, requests: list[Request]) -> None:
        for request in requests:
            self._desk.answer(request)
            if request.get("do") == "attend":
                self._screens.page_state.show(calling=False)
        self._screens.attend(requests)

    def _prompter(self, source: Source) -> Prompter:
        screens, alphabet = self._screens, self._person.alphabet
        if isinstance(source, Performer):
            source.perform([])
        screens.page_state.documents |= pictures(alphabet)
        screens.page_state.show(ended=False)
        voice = screens.voice if screens.speed == 1 else None
        prompter = Prompter(source, alphabet, screens.page_state, screens.report, voice, self._person.preferences.pace)
        prompter.attend = self._attend
        return prompter

    def _calibrate(self, step: str, source: Source) -> str:
        """The nine looks, and then what `step` names. Someone new gets the shapes, and then a lesson."""
        person, prompter, report = self._person, self._prompter(source), self._screens.report
        assert person.profile
        known, alphabet = person.profile.map_for(source.names), person.alphabet
        done: Calibration | None = None
        with prompter.skippable("Use the last calibration") if known else nullcontext():
            done = fit_looks(prompter, person.profile, alphabet, report)
        self._failures, self._calls_only = 0, False
        if done is None:
            return "write"
        person.keep(done.profile)
        self._lesson_first = not known and not person.lessons.content
        try:
            if step == "shapes" or not (known or done.profile.model):
                done = learn_shapes(prompter, done, alphabet, report)
            if step == "idle":
                done = learn_idling(prompter, done, alphabet)
        except InputError as error:
            person.warnings.append(f"Only the nine looks are used. {error}")
        person.profile = done.profile
        self._screens.say("Ready.")
        return "write"

    def _after_trouble(self, error: InputError, source: Source) -> str:
        """Say what went wrong. If nobody chooses what to do, try again, and in the end use what still works."""
        person = self._person
        known = bool(person.profile and person.profile.map_for(source.names))
        sideways = isinstance(error, NoVerticalSignal) or len(source.names) == 1
        choices = ["again", *["write"] * known, *["sideways"] * sideways, "calls"]
        self._screens.say("It did not work. The screen says why.")
        try:
            choice = wait_for_choice(self._prompter(source), str(error), choices, UNATTENDED_SECONDS)
        except InputError:  # the device has gone
            return "looks" if self._has_come_back(source) else "device"
        self._failures = self._failures + 1 if choice is None else 0
        if self._failures >= UNATTENDED_TRIES:
            choice, self._asleep = "write" if known and self._failures == UNATTENDED_TRIES else "calls", True
        if choice == "sideways":
            self._desk.answer({"do": "alphabet", "value": "sideways"})
        self._calls_only = choice == "calls"
        return "write" if choice in ("write", "calls") else "looks"

    def _has_come_back(self, source: Source) -> bool:
        """A device reconnects by itself. False if it has ended for good."""
        self._screens.show("connecting", waiting="Waiting for the device.", reason=source.status.message)
        try:
            while not (len(source.read()) and source.status.connected):
                self._attend(list(self._screens.page_state.requests()))
        except EOFError:
            return False
        return True

    def _write(self, source: Source) -> str:
        person, state = self._person, self._screens.page_state
        signal, then = person.preferences.signal, "ended"

        def attend(requests: list[Request]) -> None:
            nonlocal then
            if person.name:
                self._handover.keep_writing(person.name, session.typist.asleep, state.state["calling"])
            try:
                self._screens.attend(requests)
                if person.preferences.signal != signal:
                    raise Leave("looks")
            except Leave as leave:
                then = leave.to
                session.stopping.set()

        options = Options(signal=Signal.CALL if self._calls_only else None, speech=False, console=False)
        home = AlreadyOpen(person, self._desk, state, self._screens.voice, self._screens.url)
        with open_session(options, self._screens.report, source, home) as session:
            if self._carry:
                session.take_offer()
            if self._asleep and session.alphabets.can_sleep:
                session.sheet.act("asleep", True)
            if isinstance(source, Performer):
                source.resume()
            session.practise(self._lesson_first)
            self._asleep = self._lesson_first = False
            session.run(attend)
            self._carry = True
            self._asleep = then == "ended" and session.typist.asleep  # a stream that comes back must wake nobody
            if then in ("people", "quit"):
                session.sheet.set_aside()
                session.journal.mark_finished()
        return then
