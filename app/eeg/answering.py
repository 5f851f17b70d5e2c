"""The loop of `eyewrite eeg live`: choose an answer, journal it, and tell everyone."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress

from ...acoustic.eeg import load_eeg_model
from ...base.errors import InputError
from ...decoder import Event
from ...decoder.typist import Settings
from ..journal.recovery import root_and_earlier_text
from ..journal.writing import JournalWriter
from ..live.bell import Bell
from ..live.options import Options
from ..outputs import Update
from ..page.state import Request
from ..profiles import profile_folder
from .answers import CALL_ITEM, answers, items_of
from .opening import open_amplifier, open_stage
from .profile import amplifier_flags, load_eeg_profile
from .selecting import Selector, lights_of
from .stage import Stage

SHOWN_ANSWERS = 4


class _Conversation:
    def __init__(self, stage: Stage, journal: JournalWriter, text: str) -> None:
        self._stage, self._journal, self._text = stage, journal, text
        self._bell = Bell(stage.audience.announce, lambda: stage.seconds)
        self._said: list[str] = []
        stage.on_step = self._keep_up
        if text:
            stage.audience.tell(Update(text, added=text, is_typing=False))

    def give(self, item: str, began: float) -> None:
        now, is_call = self._stage.seconds, item == CALL_ITEM
        events = (Event(*(("command", "call") if is_call else ("symbol", item)), began, now, now),)
        added = "" if is_call else f" {item}" if self._text else item
        self._text, self._said = self._text + added, [*self._said, item][-SHOWN_ANSWERS:]
        self._journal.write_text(self._text, "", events)
        self._stage.audience.tell(Update(self._text, "", added, events))
        self._bell.hear(events)
        self._keep_up([])

    def _keep_up(self, requests: Sequence[Request]) -> None:
        if {"do": "attend"} in requests:
            self._bell.answer()
        self._bell.ring()
        self._stage.notices.set_disk(self._journal.fault)
        self._stage.audience.page_state.show(said=self._said, calling=self._bell.ringing)


def run_eeg_live(options: Options, report: Callable[[str], None], stored: bool = False) -> None:
    """Give answers until a replay ends or the user presses Ctrl-C. `stored` takes the profile's phrases."""
    if options.user is None and (stored or options.model is None):
        raise InputError("give the --user of `eyewrite eeg calibrate`, or a --model from `eyewrite eeg train`")
    if options.types_keys:
        raise InputError("--output keys would stop the stimuli, as any key does; use another output")
    user = profile_folder(options.user).name if options.user else ""
    model = load_eeg_model(options.model) if options.model else load_eeg_profile(user)
    if len(lights := lights_of(model)) == 1:
        raise InputError(f"{options.model}: knows one light, and choosing needs two; train on more frequencies")
    grammar = answers(options.phrases, user if stored else None)
    flags = amplifier_flags(options)
    root, earlier = root_and_earlier_text(options.journal, user, options.resume, report)
    earlier = earlier if options.resume else None  # this page offers nothing
    with open_stage(open_amplifier(flags, model.channels), list(lights.values()), options, grammar, report) as stage:
        model.check_rate(stage.source.rate, "the source")
        settings = Settings(stage.source.rate, None, text=earlier.text if earlier else "")
        with closing(JournalWriter(root, settings, user)) as journal:
            report(f"The journal is in {journal.folder}")
            if earlier and not journal.fault:
                earlier.mark_answered(root)
            conversation = _Conversation(stage, journal, settings.text)
            selector, wishes = Selector(stage, model, items_of(grammar), options.pace), list(grammar.symbols)
            with suppress(EOFError, KeyboardInterrupt):
                while True:
                    stage.until_ready()
                    began, selector.wish, wishes = stage.seconds, wishes[0], [*wishes[1:], wishes[0]]
                    conversation.give(selector.select(), began)
            journal.mark_finished()
