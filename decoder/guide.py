"""A guide that says where to look next, after OctoPocus (Bau and Mackay, 2008).

Each choice stands at the place of its next look, and moves on when that look is made. Whoever follows their words
from place to place therefore makes the choice's path without knowing it.
"""

from collections import deque
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..grammars import Glyph, Grammar, Motion
from ..grammars.grammar import PICKS
from ..sensors.recording import Signal
from .events import Event
from .looks import Fixation, Looks

HOLD_SECONDS = 0.5  # a look that counts for an answer; glances in search of one's words are shorter
LOOK_SECONDS = 0.15  # one that counts for a letter, which the guide only follows
PAUSE_SECONDS = 1.5  # of rest, before the ways to finish a letter are shown
PATIENCE_SECONDS = 10.0  # with no look along a path, after which it begins again
STRAYS = 2  # held looks that go on with no answer, and that a begun one survives until its last step
# In log odds: by how much an answer's looks may fit other places better than their own. Chosen on eyes-4 to eyes-6.
DOUBT = 0.5  # all of them together
DOUBT_AGAIN = 2.0  # the same, for an answer that was lately followed halfway and then broke off
DOUBT_AT_END = 1.0  # the last look alone
MARGIN = 1.0  # by which an answer must fit better than another that ends with it
RETRY_SECONDS = 30.0  # for so long, an answer that broke off halfway gets `DOUBT_AGAIN`
_OFF, _OFF_A_CELL = 0.5, 0.2  # cells by which a step may miss the path's: a floor, and a share of its length
_CORRECTION = 0.75  # cells; a shorter step only corrects the last look
FLUENT_SECONDS = 0.9  # a look, at the most, of someone who knows the path
_REMEMBERED = 30  # held looks; the search reports an answer within 10 s of its end
FEWEST_LOOKS = 5  # ordinary looking would complete a shorter path, so the guide leaves that to the search


class Hint(NamedTuple):
    """`name` goes on at `place`, after `done` of its `looks`. It is a symbol's name, or else a command's."""

    name: str
    is_command: bool
    place: Motion
    done: int
    looks: int


class Followed(NamedTuple):
    """A path that was followed to its end, from the second `start` to `end`."""

    name: str
    is_command: bool
    start: float
    end: float


class _Progress(NamedTuple):
    """How far the eyes have gone along a path.

    Attributes:
        last: The last look that counted.
        cost: Of all that counted, as in `Fixation`. It may not exceed `allowed`.
    """

    last: Fixation
    start: float
    done: int = 0
    cost: float = 0.0
    allowed: float = 0.0
    strays: int = 0


@dataclass
class _Path:
    """One choice. `before` is its progress before the last look, and `halfway` when half of it was last done."""

    name: str
    is_command: bool
    places: list[Motion]
    progress: _Progress
    before: _Progress
    halfway: float = -np.inf

    def begun(self, look: Fixation, is_lenient: bool) -> _Progress:
        """From the start, with this look as the first if it can be."""
        allowed = is_lenient * (DOUBT_AGAIN if look.now < self.halfway + RETRY_SECONDS else DOUBT)
        cost = look.costs[self.places[0]]
        return _Progress(look, look.since, 1, cost, allowed) if cost <= allowed else _Progress(look, look.since)

    def continued(self, progress: _Progress, look: Fixation) -> _Progress | None:
        """One look further, if this one is at the next place and the eyes have really gone that way."""
        if not progress.done:
            return None
        origin, place = self.places[progress.done - 1 : progress.done + 1]
        step, cost = np.subtract(place.position, origin.position), look.costs[place]
        if progress.cost + cost > progress.allowed or (cost > DOUBT_AT_END and progress.done + 1 == len(self.places)):
            return None
        if progress.allowed and np.linalg.norm(look.at - progress.last.at - step) > _OFF + _OFF_A_CELL * np.hypot(
            *step
        ):
            return None
        return progress._replace(last=look, done=progress.done + 1, cost=progress.cost + cost)


def _places(glyph: Glyph) -> list[Motion]:
    """The looks that writing it from the centre takes."""
    return [place for place, _ in groupby([Motion.C, *glyph.path])][1:]


def is_fluent(glyph: Glyph, event: Event) -> bool:
    """Whether it was written too quickly to have been read off the guide."""
    return event.end - event.start <= FLUENT_SECONDS * (len(_places(glyph)) - 1)


class Guide:
    """Follows one stream of gaze along the paths of a grammar.

    Someone who reads the guide glances about, and the search would not take that for writing. So where each symbol is
    a whole answer, and for `wake` and `call` while asleep, the guide itself reports the paths that were held look by
    look. For letters it only shows the way.

    Args:
        start: The second of the first sample, on the clock of the recogniser's events.
    """

    def __init__(
        self, rate: float, look_size: float, signal: Signal, patience: float = PATIENCE_SECONDS, start: float = 0.0
    ) -> None:
        self._looks, self._patience = Looks(rate, look_size, signal, start), patience
        self._paths: list[_Path] = []
        self._chooses = False
        self._fixation = Fixation.at_centre(start)
        self._held = deque([self._fixation], maxlen=_REMEMBERED)  # the looks that counted, each as it was last seen
        self._advanced = start

    def use(self, grammar: Grammar, asleep: bool) -> None:
        """Begin again, with the paths that can now be written."""
        commands = {name: glyph for name, glyph in grammar.commands.items() if not asleep or name in ("wake", "call")}
        commands = {name: glyph for name, glyph in commands.items() if name not in PICKS}  # the suggestions show those
        symbols = {} if asleep or grammar.words else {names[0]: glyph for glyph, names in grammar.keys.items()}
        named = [(name, False, glyph) for name, glyph in symbols.items()]
        named += [(name, True, glyph) for name, glyph in commands.items()]
        nowhere = _Progress(self._fixation, self._fixation.now)
        self._paths = [
            _Path(name, is_command, places, nowhere, nowhere)
            for name, is_command, glyph in named
            if Motion.BLINK not in glyph.path and (places := _places(glyph))
        ]
        self._chooses = asleep or bool(grammar.separator)

    def feed(self, samples: np.ndarray) -> list[Followed]:
        """Take (n, 2) samples, as `Recognizer.feed` does."""
        followed = []
        for look in self._looks.feed(samples):
            self._fixation = look
            if look.now > self._advanced + self._patience:
                self._advanced = look.now
                self._begin_again(self._paths, self._held[-1]._replace(since=look.now))
            if look.place is self._held[-1].place:
                self._held[-1] = self._held[-1]._replace(now=look.now)
            elif look.now - look.since >= (HOLD_SECONDS if self._chooses else LOOK_SECONDS):
                self._advance(look)
                self._held.append(look)
                self._advanced = look.now
                followed += self._conclude(look)
        return followed

    def disowns(self, event: Event) -> bool:
        """Whether an answer that the search has read is more likely a tour of the labels. A call never is.

        That is so if the next held look is away from the path's end, or if it was slow and the guide did not see half
        of its path. Through electrodes the guide's places are less sure, so there the eyes must also have moved on.
        """
        path = next((p for p in self._paths if (p.name, p.is_command) == (event.value, event.kind == "command")), None)
        if path is None or not self._chooses or event.value in ("call", "wake"):
            return False
        after = next((look for look in self._held if look.now > event.end + HOLD_SECONDS), None)
        if not self._looks.has_positions and (after is None or after is self._held[-1]):
            return False
        if after and after.costs[path.places[-1]] > DOUBT_AGAIN:
            return True
        is_slow = event.end - event.start > FLUENT_SECONDS * (len(path.places) - 1)
        return is_slow and path.halfway < event.start

    @property
    def hints(self) -> list[Hint]:
        """What to show now: every answer; or after a pause, the ways to finish a letter, and the commands."""
        every = [
            Hint(path.name, path.is_command, path.places[path.progress.done], path.progress.done, len(path.places))
            for path in self._paths
        ]
        if self._chooses:
            return every
        if self._fixation.now - self._fixation.since < PAUSE_SECONDS:
            return []
        most = max((hint.done for hint in every), default=0)
        begun = [hint for hint in every if hint.done == most > 0]
        return begun + [hint for hint in every if hint.is_command and hint not in begun]

    def _begin_again(self, paths: list[_Path], look: Fixation) -> None:
        for path in paths:  # one of a single look would end at once
            path.progress = path.begun(look, self._chooses) if path.places[1:] else _Progress(look, look.since)
            path.before = path.progress

    def _advance(self, look: Fixation) -> None:
        """A look that corrects the last one may take its place. Letters have many neighbours, and get no leniency."""
        corrects = self._chooses and np.linalg.norm(look.at - self._held[-1].at) < _CORRECTION
        onward = [path.continued(path.before if corrects else path.progress, look) for path in self._paths]
        is_stray = self._chooses and (corrects or not any(onward))
        for path, further in zip(self._paths, onward, strict=True):
            now = path.progress
            path.before = path.before if corrects else now
            if further:
                path.progress = further
                path.halfway = look.since if 2 * further.done >= len(path.places) else path.halfway
            elif is_stray and 1 < now.done < len(path.places) - (not corrects) and now.strays < STRAYS:
                path.progress = now._replace(strays=now.strays + (look.place is not path.places[now.done - 1]))
            elif (
                self._chooses or look.place is not Motion.C
            ):  # between a letter's strokes the eyes may go to the centre
                path.progress = path.begun(look, self._chooses)

    def _conclude(self, look: Fixation) -> list[Followed]:
        """Of the paths that have ended, the one that fits clearly best. Saying nothing beats saying "yes" for "no"."""
        ended = [path for path in self._paths if path.progress.done == len(path.places)]
        if not ended:
            return []
        misfits = [path.progress.cost + MARGIN * (path.progress.strays - path.progress.done) for path in ended]
        best = ended[int(np.argmin(misfits))]
        is_clear = sum(misfit < min(misfits) + MARGIN for misfit in misfits) == 1
        followed, looks = Followed(best.name, best.is_command, best.progress.start, look.since), len(best.places)
        over = [path for path in self._paths if not looks <= path.progress.done < len(path.places)]
        self._begin_again(over, look)  # a longer one that began with it may still be meant
        return [followed] if self._chooses and is_clear and looks >= FEWEST_LOOKS else []
