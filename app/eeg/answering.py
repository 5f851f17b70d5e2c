"""The loop of `eyewrite eeg live`: choose an answer, journal it, and tell everyone."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...acoustic.eeg import load_eeg_model
from ...decoder import Event
from ...decoder.typist import Settings
from ...grammars import Glyph, Grammar, InputError, load_grammar
from ...grammars.text import read_phrases
from ..journal.recovery import last_written
from ..journal.writing import JournalWriter
from ..live.bell import Bell
from ..live.launch import Options
from ..outputs import Update
from ..profiles import profile_folder, user_folder
from .opening import open_amplifier, open_stage
from .profile import SourceFlags, load_eeg_profile
from .selecting import BACK, Selector, lights_of
from .stage import Stage

CALL_ITEM = "Call for help"
MOST_ITEMS = 27  # three steps with three lights, or seven seconds for one round of flashes
SHOWN_ANSWERS = 4


def answers(phrases: Path | None, stored_for: str | None = None) -> Grammar:
    """`bedside`, or its yes and no with the lines of a file, or with the phrases of a person's profile."""
    bedside = load_grammar("bedside")
    if (path := phrases or (stored_for and profile_folder(stored_for) / "phrases.txt")) is None:
        return bedside
    if not (own := [line for line in read_phrases(path) if line not in (CALL_ITEM, BACK)]):
        raise InputError(f"{path}: lists no phrase; write one on each line")
    # The outputs take their classes from a grammar's names. No path is ever looked at.
    symbols = dict.fromkeys(["yes", "no", *own], Glyph(()))
    if len(symbols) >= MOST_ITEMS:
        raise InputError(f"{path}: lists too many phrases to choose among; give --phrases {MOST_ITEMS - 3} at most")
    return replace(bedside, name="phrases", symbols=symbols)


def items_of(grammar: Grammar) -> list[str]:
    """Yes and no come first, and so are the quickest."""
    names = list(grammar.symbols)
    return [*names[:2], CALL_ITEM, *names[2:]]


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

    def _keep_up(self, requests: Sequence[dict[str, Any]]) -> None:
        stage, fault = self._stage, self._journal.fault
        if {"do": "attend"} in requests:
            self._bell.answer()
        self._bell.ring()
        stage.notices.set("disk", fault and f"{fault}, so nothing is being saved. Make room on the disk.")
        for number, output in enumerate(stage.audience.outputs):
            stage.notices.set(f"output {number}", output.fault, aloud=False)
        stage.audience.page_state.show(said=self._said, calling=self._bell.ringing)


def run_eeg_live(options: Options, report: Callable[[str], None], stored: bool = False, pace: float = 1.0) -> None:
    """Give answers until a replay ends or the user presses Ctrl-C. `stored` takes the profile's phrases."""
    if options.user is None and (stored or options.model is None):
        raise InputError("give the --user of `eyewrite eeg calibrate`, or a --model from `eyewrite eeg train`")
    if "keys" in (spec.strip().lower() for spec in options.outputs):
        raise InputError("--output keys would stop the stimuli, as any key does; use another output")
    user = profile_folder(options.user).name if options.user else ""
    model = load_eeg_model(options.model) if options.model else load_eeg_profile(user)
    if len(lights := lights_of(model)) == 1:
        raise InputError(f"{options.model}: knows one light, and choosing needs two; train on more frequencies")
    grammar = answers(options.phrases, user if stored else None)
    flags = SourceFlags(options.source, options.rate, options.channels).filled_from(options.user)
    root = (options.journal or user_folder() / "journals").expanduser()
    earlier = last_written(root, user) if options.resume else None
    with open_stage(open_amplifier(flags, model.channels), list(lights.values()), options, grammar, report) as stage:
        model.check_rate(stage.source.rate, "the source")
        settings = Settings(stage.source.rate, None, text=earlier.text if earlier else "")
        with closing(JournalWriter(root, settings, user)) as journal:
            report(f"The journal is in {journal.folder}")
            if earlier and not journal.fault:
                earlier.mark_answered()
            conversation = _Conversation(stage, journal, settings.text)
            selector, wishes = Selector(stage, model, items_of(grammar), pace), list(grammar.symbols)
            with suppress(EOFError, KeyboardInterrupt):
                while True:
                    stage.until_ready()
                    began, selector.wish, wishes = stage.seconds, wishes[0], [*wishes[1:], wishes[0]]
                    conversation.give(selector.select(), began)
            journal.mark_finished()
