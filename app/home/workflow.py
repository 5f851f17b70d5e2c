"""One person's way from the device, through the nine looks, to writing."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import partial

from ...base.errors import InputError
from ...decoder import Recognizer
from ...grammars import Grammar
from ...sensors.sources import Performer, Source, open_source
from ..calibration.calibrate import Calibration, fit_looks, hear_calls, learn_idling, learn_shapes
from ..calibration.looks import NoVerticalSignal
from ..calibration.prompter import Prompter
from ..journal.recovery import Recovered
from ..language import _, current_language
from ..listening.call_listener import compile_kernels
from ..listening.loop import Leave, Loop
from ..live.launch import writing
from ..live.session import Session
from ..live.settings import settings_open
from ..options import ListenFor, Options
from ..page.state import Request
from ..person.person import Person
from ..profiles import Profile, is_simulated
from . import screens
from .eeg import choose_by_eeg
from .handover import Checkpoint, Handover

UNATTENDED_SECONDS = 60.0  # on the screen that says what went wrong
UNATTENDED_TRIES = 2  # of the nine looks, before the person gets whatever still works
CALIBRATIONS = ("looks", "shapes", "idle")
_WITH_A_SIGNAL = ("check", "write", "crashing", *CALIBRATIONS)


class Workflow:
    """Each step returns the name of the next. `Leave`, from a press on the page, names another at any time.

    Args:
        speed: Of a simulator or a replay.
        checkpoint: Where an earlier process left them. They then go on with the text that was lost.

    Attributes:
        resume: The step to go on with after a screen that was only visited.
    """

    def __init__(
        self, loop: Loop, handover: Handover, person: Person, speed: float, checkpoint: Checkpoint | None = None
    ) -> None:
        self._loop, self._handover, self.person, self._speed = loop, handover, person, speed
        self._carry = checkpoint is not None and handover.is_fresh  # whether the next session takes the last one's text
        self._mode, loop.asleep = (checkpoint.mode, checkpoint.asleep) if checkpoint else (None, False)
        self._session: Session | None = None
        self._unsaved: dict[bool, Recovered | None] = {}  # text that the disk refused, by whether it is simulated
        self._signal = person.preferences.signal
        self._lesson_first = self._calls_only = False
        self._failures = 0
        if person.profile is None and current_language() == "ja":
            person.choose_grammar("katakana")
        self.resume = "looks" if person.profile and person.profile.source else "device"
        if checkpoint and self.resume == "looks" and checkpoint.step in ("check", "write", "device"):
            self.resume = checkpoint.step if checkpoint.step != "write" or handover.is_fresh else "looks"

    @contextmanager
    def open(self) -> Iterator["Workflow"]:
        """Within the block this person is listened to, whatever the screen."""
        loop, person = self._loop, self.person
        with ExitStack() as stack:
            stack.callback(loop.release)
            stack.callback(loop.notices.set, "trial", None)
            stack.enter_context(settings_open(loop, person, private=True))
            stack.enter_context(loop.handling(self._keep_up))
            if person.profile and person.profile.source and self.resume != "device":
                self._connect(person.profile.source)
            yield self

    def try_out(self, spec: str) -> None:
        """For a person with no name, so that nothing is calibrated or remembered."""
        self._connect(spec)
        self.resume = "write"

    def run(self, step: str) -> str:
        """Returns the first step that is not this person's: "people", "finish", "remove", "quit" or "stop"."""
        while step in ("device", *_WITH_A_SIGNAL):
            try:
                step = self._choose_device() if step == "device" else self._with_a_signal(step)
            except Leave as leave:
                step = leave.to
            except EOFError:  # the loop opens it again
                step = self.resume
        return step

    def _keep_up(self, requests: list[Request]) -> None:
        loop, person, session = self._loop, self.person, self._session
        self._mode = session.board.key if session and session.board else self._mode
        if loop.on_duty:
            self._handover.keep(Checkpoint(person.name, loop.asleep, loop.bell.calling, self.resume, self._mode))
        if session and person.preferences.signal != self._signal:
            loop.leave("looks")
        self._signal = person.preferences.signal
        loop.page_state.show(canSimulate=self._can_simulate)

    # The device.

    @property
    def _can_simulate(self) -> bool:
        """Not in place of a real device, through which the person could then not call."""
        profile = self.person.profile
        return not (profile and profile.source) or is_simulated(profile.source)

    def _choose_device(self) -> str:
        loop, profile = self._loop, self.person.profile
        if loop.source:
            self._listen_widely(loop.source)
        match screens.choose_device(loop):
            case {"do": "eeg", "value": amplifier}:
                self.resume, loop.on_duty = "device", True
                choose_by_eeg(loop, self.person.name, amplifier)
            case {"value": spec} if is_simulated(spec) and not self._can_simulate:
                loop.notices.remark(_("Simulated eyes cannot take the place of a real device."))
            case {"value": spec}:
                old = profile.source if profile and loop.source else ""
                if spec != old:
                    if set(re.split("[:,]", spec)) & set(re.split("[:,]", old)):  # they may need the same port
                        loop.release()
                    self._connect(spec)
                    self._wait_for_device()
                return "check" if self.person.profile and self.person.profile.source == spec else self.resume
            case _:
                return self.resume if self.resume != "device" else "looks"
        return "device"

    def _connect(self, spec: str) -> None:
        """The present device is listened to until this one is open."""
        person, loop = self.person, self._loop
        profile = (person.profile or Profile.uncalibrated(person.name)).on_device(spec) if person.name else None
        rate, channels = (profile.rate, profile.channels) if profile else (None, None)
        alphabet, opened = person.alphabet, list[bool]()

        def take_up(source: Source) -> None:
            if opened and spec.lower().startswith("replay"):  # a recording would only say it all again
                loop.release()
                loop.leave("device")
                return
            opened.append(True)
            now = person.profile
            if profile and not (now and now.source == spec):
                self.resume = "check"
                person.keep(now.on_device(spec) if now else replace(profile, grammar=person.grammar))
            person.set_simulated(is_simulated(spec))
            trial = _("These eyes are simulated. What they write is made up, and is not kept.")
            loop.notices.set("trial", trial if person.is_simulated else None)
            self._listen_widely(source)

        if person.name and not loop.on_duty:
            loop.on_duty = True
            loop.bell.pause_alarm()  # whoever pressed is about to switch the device on
        loop.connect(lambda: self._open(spec, alphabet, rate, channels), take_up)

    def _open(self, spec: str, alphabet: Grammar, rate: float | None, channels: str | None) -> Source:
        """Whatever is slow the first time is done here, in a thread, and not when the writing begins."""
        compile_kernels()
        Recognizer(alphabet, settle=True).suggestions  # noqa: B018
        return open_source(spec, rate=rate, channels=channels, speed=self._speed, grammar=alphabet)

    def _listen_widely(self, source: Source) -> None:
        """Where nothing is being written, both the gesture and one movement in a rhythm call."""
        if isinstance(source, Performer):
            source.perform([])
        hear_calls(self._loop, self.person.profile, self.person.alphabet, rhythm=True)

    def _wait_for_device(self) -> None:
        """So that switching the device on is all that anyone has to do. Left alone, it goes back to the old one."""
        loop, old = self._loop, self._loop.source
        screens.show(loop, "connecting", waiting=_("Looking for the device. Switch it on now."), reason="")
        try:
            while loop.connecting and not screens.is_left_alone(loop):
                loop.page_state.show(reason=loop.open_error)
                if loop.next_request("wake", "back") and loop.source and loop.connecting:
                    break
        finally:
            if loop.source is old and old is not None:
                loop.cancel_connecting()

    # With a signal.

    def _with_a_signal(self, step: str) -> str:
        loop, person = self._loop, self.person
        if step != "crashing":
            self.resume = step if step in ("check", "write") else "looks"
        if loop.source is None:
            if not loop.connecting:
                return "device"
            self._wait_for_device()
            return step if loop.source else "device"
        is_pointer = hasattr(loop.source, "point")
        self._listen_widely(loop.source)
        try:
            if step == "crashing":
                return self._after_trouble(InputError(_("eyewrite has stopped several times in a row.")), loop.source)
            if step == "check" and not is_pointer:
                screens.check_signal(loop, goes_on=bool(person.profile and person.profile.devices))
                return "looks"
            known = not person.name or (person.profile and person.profile.map_for(loop.source.names))
            if (step == "write" and (known or self._calls_only)) or is_pointer or person.preferences.signal:
                return self._write()
            return self._calibrate(step, loop.source)
        except InputError as error:
            return self._after_trouble(error, loop.source) if loop.source else self.resume

    def _calibrate(self, step: str, source: Source) -> str:
        """The nine looks, and then what `step` names. Someone new gets the shapes, and then a lesson."""
        loop, person = self._loop, self.person
        assert person.profile
        known, alphabet = person.profile.map_for(source.names), person.alphabet
        prompter = Prompter(loop, alphabet, person.preferences.pace, aloud=self._speed == 1)
        done: Calibration | None = None
        with prompter.skippable(_("Use the last calibration")) if known else nullcontext():
            done = fit_looks(prompter, person.profile, alphabet, loop.report)
        self._failures, self._calls_only = 0, False
        if done is None:
            return "write"
        person.keep(done.profile)
        self.resume, self._lesson_first = "write", not known and not person.lessons.content
        try:
            if step == "shapes" or not (known or done.profile.model):
                done = learn_shapes(prompter, done, alphabet, loop.report)
            if step == "idle":
                done = learn_idling(prompter, done, alphabet)
        except (InputError, OSError) as error:
            person.warnings.append(f"{_('Only the nine looks are used.')} {error}")
        person.profile, loop.asleep = done.profile, False
        loop.say(_("Ready."))
        return "write"

    def _after_trouble(self, error: InputError, source: Source) -> str:
        """Say what went wrong. If nobody chooses what to do, try again, and in the end use what still works."""
        loop, person = self._loop, self.person
        known = bool(person.profile and person.profile.map_for(source.names))
        sideways = isinstance(error, NoVerticalSignal) or len(source.names) == 1
        choices = ["again", *["write"] * known, *["sideways"] * sideways, "calls"]
        self._listen_widely(source)
        loop.say(_("It did not work. The screen says why."))
        choice = screens.choose_remedy(loop, str(error), choices, UNATTENDED_SECONDS)
        if choice is None and not source.status.connected:  # that was no fair try
            loop.wait(until=lambda: loop.source is not source or source.status.connected)
            return "looks"
        self._failures = self._failures + 1 if choice is None else 0
        if self._failures >= UNATTENDED_TRIES:
            choice, loop.asleep = "write" if known and self._failures == UNATTENDED_TRIES else "calls", True
        if choice == "sideways":
            loop.page_state.ask({"do": "alphabet", "value": "sideways"})
            loop.step()
        self._calls_only = choice == "calls"
        return "write" if choice in ("write", "calls") else "looks"

    def _write(self) -> str:
        loop, asleep, simulated = self._loop, self._loop.asleep, self.person.is_simulated
        options = Options(signal=ListenFor.CALL if self._calls_only else None, console=False)
        self.resume = "write"
        has_looks = self.person.name and not hasattr(loop.source, "point")
        with writing(loop, self.person, options, [], partial(loop.leave, "looks") if has_looks else None) as session:
            session.go_to(self._mode)
            session.offer = self._unsaved.get(simulated) or session.offer
            if self._carry:
                session.take_offer()
            session.sleep(asleep)
            if isinstance(loop.source, Performer):
                loop.source.resume()
            session.practise(self._lesson_first)
            self._session, self._lesson_first = session, False
            try:
                then = session.run()
            finally:
                self._session, self._carry, self._unsaved[simulated] = None, True, session.unsaved
            if then in ("finish", "quit") or not self.person.name:
                session.text.end_message()
                session.journal.mark_finished()
        return "write" if then == "ended" else then
