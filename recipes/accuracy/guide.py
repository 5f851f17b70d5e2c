"""Bedside answers by someone who knows no path and only follows the guide, in a closed loop of real hunting."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...acoustic.frontend.gaze_map import LOOK_MICROVOLTS
from ...base.errors import InputError
from ...base.progress import Progress, reported
from ...decoder.dictation import Dictation, Settings
from ...decoder.guide import Guide
from ...grammars import Motion, load_grammar
from ...grammars.motions import PLACES
from ...sensors.files import read_recording
from ...sensors.recording import Recording
from ..corpora.dots import DotFollower, dot_followers
from ..corpora.swipes import Swipe, swipers
from ..runner.report import Report

RATE = 64.0
_POSITIONS = np.array([place.position for place in PLACES], dtype=float)
_TURNS = [np.diag(signs)[::order] for signs in product((1, -1), repeat=2) for order in (1, -1)]  # the grid's symmetries
_ARRIVED = 6  # samples nearest to a key that make a look at it
# The habits that no recording shows are made up: seconds to read one label, to react, and to wait for the guide.
_READING, _REACTION, _WAITING, _GIVING_UP = 0.3, 0.3, 3.0, 90.0
_GAIN_ERROR, _BLINKS_A_SECOND = 0.1, 0.2  # of the electrodes, after the nine looks


class Hunt(NamedTuple):
    """(n, 2) real gaze, from arriving at one key to arriving at the next, with every stray look between."""

    origin: np.ndarray
    target: np.ndarray
    gaze: np.ndarray


def hunts_of(swipes: Sequence[Swipe], keys: Path) -> list[Hunt]:
    """From the words in which each key was reached in its turn, and each also mirrored and turned."""
    grammar, hunts = load_grammar(keys), []
    for word, times, gaze in swipes:
        even = np.column_stack([np.interp(np.arange(0, times[-1], 1 / RATE), times, axis) for axis in gaze.T])
        nearest = "".join(map(str, np.linalg.norm(even[:, None] - _POSITIONS, axis=2).argmin(axis=1)))
        arrivals: list[tuple[int, int]] = []
        for place, _ in groupby(int(grammar.symbols[letter].path[0]) for letter in word if letter in grammar.symbols):
            if (at := nearest.find(str(place) * _ARRIVED, arrivals[-1][1] if arrivals else 0)) < 0:
                break
            arrivals.append((place, at + _ARRIVED))
        for ((origin, start), (target, end)), turn in product(zip(arrivals, arrivals[1:], strict=False), _TURNS):
            hunts.append(Hunt(_POSITIONS[origin] @ turn, _POSITIONS[target] @ turn, even[start:end] @ turn))
    return hunts


class Follower:
    """Reads the guide's places until they find their words, and then hunts for wherever those go next.

    Args:
        wearer: Whose noise and blinks the electrodes add; None for a tracker.
    """

    def __init__(self, hunts: Sequence[Hunt], wearer: DotFollower | None, rng: np.random.Generator) -> None:
        self._hunts, self._wearer, self._rng = hunts, wearer, rng
        self._ends = np.array([[*hunt.origin, *hunt.target] for hunt in hunts])
        self._gains = LOOK_MICROVOLTS * (1 + (rng.normal(0, _GAIN_ERROR, 2) if wearer else 0))
        self._noise, self._gaze, self._place = np.zeros((1, 2)), np.zeros(2), Motion.C
        self.dictation = Dictation(
            Settings(RATE, "bedside", look_size=LOOK_MICROVOLTS, signal="eog" if wearer else "places")
        )
        self.dictation.guide(True)
        self._heard: list[str] = []
        self._rest(3.0)

    def say(self, answer: str) -> tuple[list[str], float]:
        """All that was written or commanded on the way, and the seconds until the first of it."""
        self._heard, began = [], self.dictation.position
        self._find(answer)
        while not self._heard and self.dictation.position - began < _GIVING_UP * RATE:
            if (place := self._where(answer)) is self._place:  # the guide has not seen this look, so make it anew
                self._hunt(Motion.C if place is not Motion.C else Motion.N)
                self._rest(1.0)
                continue
            self._hunt(place)
            waited = 0.0
            while not self._heard and self._where(answer) is place and waited < _WAITING:
                waited += self._rest(0.1)
            self._rest(_REACTION)
        seconds = (self.dictation.position - began) / RATE
        if self._place is not Motion.C:
            self._hunt(Motion.C)
        self._rest(4.0)
        self.dictation.act("asleep", False)
        return self._heard, seconds

    def _where(self, answer: str) -> Motion:
        return next((hint.place for hint in self.dictation.hints or () if hint.name == answer), Motion.C)

    def _find(self, answer: str) -> None:
        unread = list(dict.fromkeys(hint.place for hint in self.dictation.hints or ()))
        for number in self._rng.permutation(len(unread)):
            if (place := unread[number]) is self._where(answer):
                return
            labels = sum(hint.place is place for hint in self.dictation.hints or ())
            self._hunt(place)
            self._rest(_READING * labels)

    def _hunt(self, place: Motion) -> None:
        """A real one between the likest places, shifted to begin where the eyes are and to end at this place."""
        misfit = np.linalg.norm(self._ends - [*self._place.position, *place.position], axis=1)
        origin, target, gaze = self._hunts[self._rng.choice(np.flatnonzero(misfit <= misfit.min() + 1e-9))]
        way = np.cumsum(np.linalg.norm(np.diff(gaze, axis=0, prepend=gaze[:1]), axis=1) ** 2)[:, None]
        way /= max(way[-1, 0], 1e-9)  # the shift goes into the saccades
        self._look(gaze + (1 - way) * (self._gaze - gaze[0]) + way * (place.position - target))
        self._place = place

    def _rest(self, seconds: float) -> float:
        self._look(self._gaze + self._rng.normal(0, 0.03, (max(1, round(seconds * RATE)), 2)), moves=False)
        return seconds

    def _look(self, gaze: np.ndarray, moves: bool = True) -> None:
        self._gaze, samples = gaze[-1] if moves else self._gaze, gaze * self._gains
        if wearer := self._wearer:
            while len(self._noise) <= len(gaze):
                blinks = self._rng.random() < _BLINKS_A_SECOND
                piece = wearer.blink(self._rng, 1.0) if blinks else wearer.stillness(1.0, self._rng)
                piece = piece[:: round(wearer.rate / RATE)] @ np.linalg.inv(wearer.gains) * LOOK_MICROVOLTS
                piece -= np.linspace(0, piece[-1], len(piece))  # a blink that is cut out has not quite died away
                self._noise = np.concatenate([self._noise, self._noise[-1] + piece])
            samples, self._noise = samples + self._noise[: len(gaze)], self._noise[len(gaze) :]
        self._heard += [event.value for event in self.dictation.feed(samples)]


def guided_answers(
    swipes: Path, person: str, wearer: DotFollower | None, rounds: int = 2, seed: int = 0
) -> tuple[int, int, float]:
    """Of each Bedside answer so many times: how many came out right and alone, of how many, and the median seconds."""
    rng, answers = np.random.default_rng(seed), [*load_grammar("bedside").symbols] * rounds
    follower = Follower(_hunts(swipes, person), wearer, rng)
    said = {number: follower.say(answers[number]) for number in rng.permutation(len(answers))}
    right = sum(heard == [answers[number]] for number, (heard, _) in said.items())
    return right, len(answers), float(np.median([seconds for _, seconds in said.values()]))


@cache
def _hunts(swipes: Path, person: str) -> list[Hunt]:
    return hunts_of(swipers(swipes)[person], swipes / "phone.toml")


def followed_by_chance(recording: Recording) -> int:
    """What the guide would have chosen for eyes that were doing something else, and did not see it."""
    guide = Guide(recording.rate, LOOK_MICROVOLTS, recording.signal)
    guide.use(load_grammar("bedside"), asleep=False)
    return len(guide.feed(recording.samples))


def _idle_rows(folders: Sequence[Path]) -> Iterator[dict[str, object]]:
    for folder in folders:
        recordings = [read_recording(path) for path in sorted(folder.glob("*.csv*"))]
        hours = sum(recording.seconds for recording in recordings) / 3600
        yield {
            "test": f"{folder.name}, {hours:.1f} h (real)",
            "chosen by chance": sum(map(followed_by_chance, recordings)),
        }


def run(
    out: Path,
    swipes: Path,
    dots: Path,
    idle: list[Path] | None = None,
    people: str = "eyes-1,eyes-2,eyes-3",
    rounds: int = 5,
    seed: int = 0,
    progress: Progress = None,
) -> Report:
    """Follow the guide to each Bedside answer, by tracker and through electrodes.

    Args:
        swipes: The folder of really swiped words, whose hunting is used.
        idle: Folders of real recordings in which nothing is written.
        people: Whose hunting. The guide's settings were chosen on eyes-4 to eyes-6.
        rounds: How often each of them gives each answer.
    """
    rows: list[dict[str, object]] = []
    names, wearers = people.split(","), dot_followers(dots)
    if unknown := [name for name in names if name not in swipers(swipes)]:
        raise InputError(f"{swipes}: has nobody called {unknown[0]!r}; choose from {', '.join(swipers(swipes))}")
    for way in ("tracker", "electrodes"):
        results = []
        for number, name in enumerate(reported(way, names, progress)):
            wearer = wearers[int(name[-1]) % len(wearers)] if way == "electrodes" else None
            results.append(guided_answers(swipes, name, wearer, rounds, seed + number))
        right, asked, _ = np.sum(results, axis=0)
        seconds = np.median(results, axis=0)[2]
        rows.append({"test": way, "answers": int(asked), "right (%)": 100 * right / asked, "seconds each": seconds})
    notes = [
        "The hunts between places are real, mirrored and turned. Reading and reacting are made up, and so is the link"
        " from gaze to electrodes, which adds a real person's noise and blinks. No person has followed the guide."
    ]
    return Report("Answers by the guide alone", "spliced", [*rows, *_idle_rows(idle or ())], seed, notes)
