"""The page's settings and history."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from ...base.errors import InputError
from ...decoder.text.phrases import phrase_warnings
from ...grammars import load_grammar
from ..journal.location import usual_root
from ..journal.recovery import discard, runs_of
from ..language import LANGUAGES, N_, _, use_language
from ..listening.loop import Loop, in_background
from ..listening.notices import for_the_page
from ..options import ListenFor
from ..outputs.speech import list_voices
from ..outputs.webhook import Alert, Webhook
from ..page.state import Request
from ..person.backup import saved_person
from ..person.person import Person
from ..person.preferences import possible

ALPHABETS = {
    "latin": N_("Letters, traced like capitals"),
    "bedside": N_("Bedside: yes, no and eight needs"),
    "quick": N_("Quick: about one look a letter"),
    "grid": N_("Grid: words with closed eyes"),
    "katakana": N_("Katakana"),
    "sideways": N_("Left and right only"),
    ListenFor.CALL: N_("One movement: a call"),
    ListenFor.YES: N_("One movement: yes"),
}
_SETTINGS = ("settings", "prefer", "alphabet", "phrases", "forget", "sample", "unlearn", "test-webhook", "boards")
SHOWN_MESSAGES, SHOWN_WORDS = 100, 300


@contextmanager
def settings_open(loop: Loop, person: Person, private: bool) -> Iterator[None]:
    """Within the block, the loop goes by this person's settings on every screen, and the page can change them."""
    panel = _Panels(loop, person, private)
    try:
        with loop.handling(panel.answer):
            yield
    finally:
        panel.close()


class _Panels:
    """Without a secret in its link (`private`), the page gets no history and can change nothing but its view."""

    def __init__(self, loop: Loop, person: Person, private: bool) -> None:
        self._loop, self._person, self._page_state, self._voice = loop, person, loop.page_state, loop.voice
        self._open = private and person.folder is not None
        self._sought = ""
        self._webhook: Webhook | None = None
        if self._open:
            self._page_state.documents["/history.txt"] = person.history.exported
            self._page_state.documents["/person.zip"] = lambda: saved_person(person.name)
        self._page_state.show(canManage=self._open, history=None, settings=None, voices=[])
        self._apply()

    def close(self) -> None:
        self._use_webhook(None, False)
        for path in ("/history.txt", "/person.zip"):
            self._page_state.documents.pop(path, None)
        self._page_state.show(canManage=False, history=None, settings=None, title="")

    def answer(self, requests: list[Request]) -> None:
        for request in requests:
            match request:
                case {"do": "view", "value": str(view)}:
                    self._person.prefer({"view": view})
                case {"do": "history" | "again" | "erase"} if self._open:
                    self._answer_history(request)
                case {"do": str(name)} if name in _SETTINGS and self._open:
                    self._answer_settings(request)
                case _:
                    continue
            self._apply()
        self._loop.notices.remark(*self._person.take_warnings())
        sent = self._webhook and self._webhook.delivered
        self._page_state.show(webhookTested=bool(sent and sent.event == "test"))

    def _answer_settings(self, request: Request) -> None:
        person, language = self._person, self._person.language
        match request:
            case {"do": "prefer", "value": dict(changes)} if changes.get("language", "en") in [*LANGUAGES]:
                if "webhook" in changes.keys() - possible(changes).keys():
                    person.warnings.append(_("That is no web address. It must start with https:// or http://."))
                person.prefer(changes)
            case {"do": "test-webhook"} if self._webhook:
                self._webhook.send(Alert("test", _("This is a test. A call would arrive like this.")))
            case {"do": "alphabet", "value": str(name)} if name in ALPHABETS or name == person.grammar:
                person.prefer({"signal": name if name in [*ListenFor] else None})
                if name not in [*ListenFor]:
                    person.choose_grammar(name)
            case {"do": "phrases", "value": str(text)}:
                person.set_phrases(text)
            case {"do": "boards", "value": bytes(content)}:
                person.add_phrases(content)
            case {"do": "forget", "value": str(word)}:
                person.forget([word] if word else list(person.words.counts))
            case {"do": "unlearn", "value": "shapes"}:
                person.keep_shapes({})
            case {"do": "unlearn"}:
                person.undo_learning()
            case {"do": "sample"} if self._voice:
                self._voice.say(_("Hello. This is my voice now."))
        use_language(person.language)
        if person.language != language:  # a voice speaks one language
            person.prefer({"voice": None})
        if person.language != language or request["do"] == "settings":
            threading.Thread(target=self._list_voices, args=[person.language or "en"], daemon=True).start()
        words = sorted(person.words.counts, key=lambda word: (-person.words.counts[word], word))
        warnings = phrase_warnings(person.phrases, person.alphabet) if person.phrases and person.alphabet.lm else []
        settings = {
            "languages": LANGUAGES,
            "needs": {need: _(need) for need in list(load_grammar("bedside").symbols)[2:]},
            "phrases": person.phrases_text,
            "warnings": [*map(for_the_page, warnings)],
            "words": words[:SHOWN_WORDS],
            "hasLearnt": bool(person.profile and person.model != person.profile.model),
            "hasShapes": person.alphabet_source != person.grammar,
        }
        self._page_state.show(settings=settings)

    def _list_voices(self, language: str) -> None:
        self._page_state.show(voices=[asdict(voice) for voice in list_voices(language)])

    def _answer_history(self, request: Request) -> None:
        history = self._person.history
        match request:
            case {"do": "history", "value": str(words)}:
                self._sought = words
            case {"do": "again", "value": time} if self._voice:
                for message in history.find():
                    if message.time == time:
                        self._voice.say(message.text)
            case {"do": "erase", "value": time}:
                self._erase(time)
        found = history.find(self._sought)
        shown = [{"time": each.time, "when": each.when, "text": each.text} for each in found[:SHOWN_MESSAGES]]
        self._page_state.show(history={"messages": shown, "count": len(found), "sought": self._sought})

    def _erase(self, time: object) -> None:
        """One message, or "all". Its journal goes too, as the words could be read from that."""
        person = self._person
        try:
            gone = person.history.remove(lambda message: time in ("all", message.time))
            runs = {Path(message.run) for message in gone}
            for root in {usual_root(), *(run.parent for run in runs)}:
                for run in runs_of(root, person.name):
                    if time == "all" or run in runs:
                        discard(run)
        except (InputError, OSError) as error:
            person.warnings.append(f"{_('Not all of it could be deleted.')} {error}.")

    def _use_webhook(self, url: str | None, with_text: bool) -> None:
        old, hooks = self._webhook, self._loop.bell.webhooks
        if old and old.url != url:
            hooks.remove(old)
            in_background(old.close)
            self._webhook = None
        if url and self._webhook is None:
            self._webhook = Webhook(url)
            hooks.append(self._webhook)
        if self._webhook:
            self._webhook.with_text = with_text

    def _apply(self) -> None:
        person, liked = self._person, self._person.preferences
        use_language(person.language)
        self._use_webhook(liked.webhook, liked.webhook_text)
        if self._voice:
            self._voice.choose(liked.voice, person.language, liked.speed)
        own = {} if person.grammar in ALPHABETS else {person.grammar: Path(person.grammar).stem}
        shown = {"alphabet": liked.signal or person.grammar} | ({} if self._open else {"webhook": None})
        self._page_state.show(
            title=person.title,
            preferences=asdict(liked) | shown,
            alphabets={name: _(title) for name, title in ALPHABETS.items()} | own,
        )
