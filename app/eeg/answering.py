"""The loop of `eyewrite eeg live`: choose an answer, journal it, and tell everyone."""

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

from ...acoustic.eeg import load_eeg_model
from ...base.errors import InputError
from ...decoder import Event
from ...decoder.dictation import Settings
from ..journal.recovery import root_and_earlier_text
from ..journal.writing import JournalWriter
from ..language import _, use_language
from ..options import Options
from ..outputs import Outputs, Update
from ..person.preferences import Preferences, preferences_of
from ..profiles import profile_folder
from .answers import CALL_ITEM, answers, items_of
from .opening import open_amplifier, open_presenter
from .presenter import Presenter
from .profile import amplifier_flags, load_eeg_profile
from .selecting import Selector, lights_of

SHOWN_ANSWERS = 4


class _Conversation:
    def __init__(self, presenter: Presenter, journal: JournalWriter, outputs: Outputs, text: str) -> None:
        self._presenter, self._loop = presenter, presenter.loop
        self._journal, self._outputs, self._text = journal, outputs, text
        self._said: list[str] = []
        if text:
            outputs.send(Update(text, added=text, is_typing=False))

    def give(self, item: str, began: float) -> None:
        now, is_call = self._presenter.seconds, item == _(CALL_ITEM)
        events = (Event(*(("command", "call") if is_call else ("symbol", item)), began, now, now),)
        added = "" if is_call else f" {item}" if self._text else item
        self._text, self._said = self._text + added, [*self._said, item][-SHOWN_ANSWERS:]
        self._journal.write_text(self._text, "", events)
        self._outputs.send(Update(self._text, "", added, events))
        self._loop.page_state.show(said=self._said)
        if is_call:
            self._loop.bell.call()
            return
        self._loop.say(item)
        if item not in (_("yes"), _("no")):
            self._loop.bell.note_need(item)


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
    liked = preferences_of(user) if user else Preferences()
    use_language(liked.language)
    if liked.webhook:
        options = replace(options, outputs=(*options.outputs, f"webhook{'-text' * liked.webhook_text}:{liked.webhook}"))
    grammar = answers(options.phrases, user if stored else None, liked.needs)
    flags = amplifier_flags(options)
    root, earlier = root_and_earlier_text(options.journal, user, options.resume, report)
    earlier = earlier if options.resume else None  # this page offers nothing
    with open_presenter(open_amplifier(flags, model.channels), list(lights.values()), options, report) as presenter:
        model.check_rate(presenter.source.rate, "the source")
        settings = Settings(presenter.source.rate, None, text=earlier.text if earlier else "")
        with ExitStack() as stack:
            outputs = Outputs(options.outputs, grammar, options.prints_text, stack)
            journal = stack.enter_context(closing(JournalWriter(root, settings, user)))
            report(f"The journal is in {journal.folder}")
            if earlier and not journal.fault:
                earlier.mark_answered(root)
            conversation = _Conversation(presenter, journal, outputs, settings.text)
            notices = presenter.loop.notices
            stack.enter_context(
                presenter.loop.handling(lambda asked: notices.set_faults(journal.fault, outputs.faults))
            )
            presenter.loop.on_duty = True
            presenter.loop.bell.pause_alarm()  # whoever started this is about to press Start
            selector, wishes = Selector(presenter, model, items_of(grammar), options.pace), list(grammar.symbols)
            with suppress(EOFError, KeyboardInterrupt):
                while True:
                    presenter.until_ready()
                    began, selector.wish, wishes = presenter.seconds, wishes[0], [*wishes[1:], wishes[0]]
                    conversation.give(selector.select(), began)
            journal.mark_finished()
