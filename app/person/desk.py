"""The page's settings and history."""

import threading
from dataclasses import asdict
from pathlib import Path

from ...base.errors import InputError
from ...decoder.text.languages import language_code
from ...decoder.text.phrases import phrase_warnings
from ..journal.placing import usual_root
from ..journal.recovery import discard, runs_of
from ..live.signals import Signal
from ..outputs.speech import LANGUAGES, Voice, list_voices
from ..page.state import PageState, Request
from .person import Person

ALPHABETS = {
    "latin": "Letters, traced like capitals",
    "bedside": "Bedside: yes, no and eight needs",
    "quick": "Quick: about one look a letter",
    "grid": "Grid: words with closed eyes",
    "katakana": "Katakana",
    "sideways": "Left and right only",
    Signal.CALL: "One movement: a call",
    Signal.YES: "One movement: yes",
}
WRITTEN = ("en", "de", "es", "fr")
SAMPLES = {
    "en": "Hello. This is my voice now.",
    "de": "Hallo. Das ist jetzt meine Stimme.",
    "es": "Hola. Esta es ahora mi voz.",
    "fr": "Bonjour. Voici ma voix maintenant.",
    "ja": "コンニチハ。コレガワタシノコエデス。",
}
SHOWN_MESSAGES, SHOWN_WORDS = 100, 300


class Desk:
    """Answers the page about one person, and keeps the voice as they like it.

    Args:
        private: Whether the page has a secret. Without one it gets no history, and can change nothing but its view.
    """

    def __init__(self, person: Person, page_state: PageState, voice: Voice | None, private: bool) -> None:
        self._person, self._page_state, self._voice = person, page_state, voice
        self._open = private and person.folder is not None
        self._sought = ""
        if self._open:
            page_state.documents["/history.txt"] = person.history.exported
        page_state.show(canManage=self._open, history=None, settings=None, voices=[])
        self._show()

    def close(self) -> None:
        self._page_state.documents.pop("/history.txt", None)
        self._page_state.show(canManage=False, history=None, settings=None, title="")

    @property
    def _language(self) -> str | None:
        person = self._person
        return "ja" if person.grammar == "katakana" else language_code(person.grammar, person.preferences.language)

    def answer(self, request: Request) -> None:
        match request:
            case {"do": "view", "value": str(view)}:
                self._person.prefer({"view": view})
            case {"do": "history" | "again" | "erase"} if self._open:
                self._answer_history(request)
            case {"do": "settings" | "prefer" | "alphabet" | "phrases" | "forget" | "sample" | "unlearn"} if self._open:
                self._answer_settings(request)
            case _:
                return
        self._show()

    def _answer_settings(self, request: Request) -> None:
        person, language = self._person, self._language
        match request:
            case {"do": "prefer", "value": dict(changes)} if changes.get("language", "en") in WRITTEN:
                person.prefer(changes)
            case {"do": "alphabet", "value": str(name)} if name in ALPHABETS or name == person.grammar:
                person.prefer({"signal": name if name in [*Signal] else None})
                if name not in [*Signal]:
                    person.choose_grammar(name)
            case {"do": "phrases", "value": str(text)}:
                person.set_phrases(text)
            case {"do": "forget", "value": str(word)}:
                person.forget([word] if word else list(person.words.counts))
            case {"do": "unlearn", "value": "shapes"}:
                person.keep_shapes({})
            case {"do": "unlearn"}:
                person.undo_learning()
            case {"do": "sample"} if self._voice:
                self._voice.say(SAMPLES.get(language or "en", SAMPLES["en"]))
        if self._language != language:  # a voice speaks one language
            person.prefer({"voice": None})
        if self._language != language or request["do"] == "settings":
            threading.Thread(target=self._list_voices, args=[self._language or "en"], daemon=True).start()
        words = sorted(person.words.counts, key=lambda word: (-person.words.counts[word], word))
        settings = {
            "languages": {code: LANGUAGES[code] for code in WRITTEN},
            "phrases": person.phrases_text,
            "warnings": phrase_warnings(person.phrases, person.alphabet)
            if person.phrases and person.alphabet.lm
            else [],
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
            person.warnings.append(f"Not all of it could be deleted. {error}.")

    def _show(self) -> None:
        person, liked = self._person, self._person.preferences
        if self._voice:
            language = self._language if liked.language or person.grammar == "katakana" else None
            self._voice.choose(liked.voice, language, liked.speed)
        own = {} if person.grammar in ALPHABETS else {person.grammar: Path(person.grammar).stem}
        self._page_state.show(
            title=person.title,
            preferences=asdict(liked) | {"alphabet": liked.signal or person.grammar},
            alphabets=ALPHABETS | own,
        )
