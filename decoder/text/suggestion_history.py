"""Which suggestions stood before the writer at which time, and which they read and passed over."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from .suggestions import Offer, Situation, Suggester

_REMEMBERED = 64  # changes of the provisional text; far more than fall within one pick
_READ = 12  # lists; more than are read within one word


@dataclass
class _View:
    """A list is worked out only if someone asks, and is the same whenever they do."""

    since: int
    situation: Situation
    read: tuple[Situation, ...]
    offers: list[Offer] | None = None


def _same(one: Situation, other: Situation) -> bool:
    return (one.keys, one.editor.joint, one.editor.text) == (other.keys, other.editor.joint, other.editor.text)


class SuggestionHistory:
    """The suggestions through time, which is counted in frames that have been searched."""

    def __init__(self, suggester: Callable[[], Suggester | None]) -> None:
        self._suggester = suggester
        self._views: deque[_View] = deque(maxlen=_REMEMBERED)
        self._read: tuple[Situation, ...] = ()

    def show(self, frame: int, situation: Situation, was_read: bool = False) -> None:
        """Note what stands from this frame on. While the text stays, so does the list, whatever is learnt."""
        if len(self._views) > 1 and self._views[-1].since == frame:  # nobody saw it
            self._views.pop()
        if not self._views or not _same(self._views[-1].situation, situation):
            self._views.append(_View(frame, situation, self._read))
        if was_read:
            others = (earlier for earlier in self._read[1 - _READ :] if not _same(earlier, situation))
            self._read = (*others, self._views[-1].situation)

    def forget_passed(self) -> None:
        """Forget what was passed over."""
        self._read = ()

    def at(self, frame: float) -> tuple[Situation, list[Offer]]:
        """The text that stood at a frame, and its suggestions."""
        view = next((view for view in reversed(self._views) if view.since <= frame), self._views[0])
        if view.offers is None:
            suggester = self._suggester()
            view.offers = self._offers(suggester, view) if suggester else []
        return view.situation, view.offers

    @staticmethod
    def _offers(suggester: Suggester, view: _View) -> list[Offer]:
        editor, keys, _ = view.situation
        now, start = editor.text + keys, suggester.since(editor)
        passed: list[Offer] = []
        for earlier in sorted(view.read, key=lambda read: len(read.editor.text) + len(read.keys)):
            then = earlier.editor.text + earlier.keys
            # A word that opens a message starts one space later than it would have been suggested.
            reaches = len(earlier.editor.text) >= start - (editor.text[len(earlier.editor.text) : start] == " ")
            spaced_on = len(earlier.editor.text) < start and suggester.since(earlier.editor) < len(earlier.editor.text)
            if reaches and not spaced_on and then != now and now.startswith(then):
                passed += suggester.offers(earlier, passed)
        return suggester.offers(view.situation, passed)
