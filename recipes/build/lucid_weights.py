"""The weights of the lucid-sign detector: simulated signs against real REM sleep, its variations and waking eyes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...acoustic.detectors import LucidSettings, LucidSigns
from ...acoustic.detectors.sign_shape import Traits
from ...acoustic.detectors.weights import Weights
from ...base.errors import InputError
from ...base.progress import Progress, reported
from ...base.storage import replacing
from ..corpora.dreams import SIMULATORS, SPACING, Added, add_signs, another_night, any_amplifier, horizontal, through
from ..corpora.work import by_person
from ..runner.report import Report
from ..scoring.weighing import fit_weights, weights_rows

STRETCHES = 3  # the sleep is cut into so many, which are held out in turn
NIGHTS = 60  # variations of each stretch; signs are added to half as many more
PRICE = 0.05  # one false sign an hour in those is as bad as one sign in twenty missed
SHRINKAGE = 0.01  # strong, since all those variations come from a few bursts
MARGIN = 0.5  # on the threshold: without it, the most sign-like burst of a held-out stretch passed by 0.3
AWAKE_SHARE = 0.1  # of that price: a false sign while awake is plain to whoever stages the night


class _Listener(LucidSigns):
    """Notes the traits of every candidate, and knows which are signs."""

    def __init__(self, rate: float, added: Sequence[Added]) -> None:
        super().__init__(rate, LucidSettings(), Weights({}, 0))
        self._added = added
        self.seen: list[tuple[int | None, Traits]] = []

    def _is_sign(self, measured: Traits, middle: float) -> bool:
        which = next((index for index, sign in enumerate(self._added) if sign.holds(middle)), None)
        self.seen.append((which, measured))
        return which is not None


def _candidates(signal: np.ndarray, rate: float, added: Sequence[Added] = ()) -> list[np.ndarray]:
    """The (candidates, traits) within each sign, or, with no signs, those of the whole signal."""
    listener = _Listener(rate, added)
    listener.feed(signal)
    listener.finish()
    return [
        np.array([traits for which, traits in listener.seen if which == wanted]).reshape(-1, len(Traits._fields))
        for wanted in range(len(added)) or [None]
    ]


@dataclass(frozen=True)
class Stretch:
    """A part of the sleep, and what the detector finds to weigh in its variations, with and without signs."""

    samples: np.ndarray
    signs: list[np.ndarray]
    dreams: np.ndarray
    hours: float

    @classmethod
    def vary(cls, samples: np.ndarray, rate: float, nights: int, rng: np.random.Generator) -> "Stretch":
        signs, dreams, seconds = [], [], 0.0
        for night in range(nights):
            signal, own_rate = another_night(samples, rate, rng)
            dreams += _candidates(signal, own_rate)
            seconds += len(signal) / own_rate
            if night % 2 == 0:
                simulator = list(SIMULATORS)[night // 2 % len(SIMULATORS)]
                signal, added = add_signs(samples, rate, simulator, rng)
                signs += _candidates(through(any_amplifier(rng), signal, rate, rng), rate, added)
        return cls(samples, signs, np.concatenate(dreams), seconds / 3600)


@dataclass(frozen=True)
class Material:
    """`awake` has the candidates of each waking person."""

    stretches: list[Stretch]
    awake: dict[str, np.ndarray]

    @classmethod
    def gather(
        cls, night: np.ndarray, rate: float, awake: Path | None, nights: int, seed: int, progress: Progress = None
    ) -> "Material":
        if len(night) < STRETCHES * SPACING * rate or nights < 1 or np.isnan(night).any():
            raise InputError(
                f"fitting needs --nights of 1 or more, and {STRETCHES * SPACING:g} s of sleep without gaps"
            )
        people = by_person(awake) if awake else {}
        rng, stretches = np.random.default_rng([seed, 1]), []  # no seed of `recipe lucid` draws these signs
        for samples in reported("Varying the sleep", np.array_split(night, STRETCHES), progress):
            stretches.append(Stretch.vary(samples, rate, nights, rng))
        found = {name: [_candidates(*horizontal(path))[0] for path in paths] for name, paths in people.items()}
        return cls(stretches, {name: np.concatenate(own) for name, own in found.items()})

    def fit(self, without: int | str | None = None) -> Weights:
        """On all but one stretch, given by its index, or all but one waking person."""
        kept = [stretch for index, stretch in enumerate(self.stretches) if index != without]
        dreams = np.concatenate([stretch.dreams for stretch in kept])
        unmeant = np.concatenate([dreams, *(own for person, own in self.awake.items() if person != without)])
        prices = np.full(len(unmeant), PRICE / sum(stretch.hours for stretch in kept))
        prices[len(dreams) :] *= AWAKE_SHARE
        signs = [sign for stretch in kept for sign in stretch.signs]
        weights = fit_weights(Traits._fields, signs, unmeant, prices, SHRINKAGE)
        return Weights(weights.traits, round(weights.threshold + MARGIN, 3))


def run(
    out: Path, sleep: Path, awake: Path | None = None, nights: int = NIGHTS, seed: int = 1, progress: Progress = None
) -> Report:
    """Fit the lucid-sign detector, and write lucid.toml, which ships in acoustic/detectors.

    Args:
        nights: How many variations are made of the sleep.
    """
    material = Material.gather(*horizontal(sleep), awake, nights, seed, progress)
    weights = material.fit()
    with replacing(out / "lucid.toml") as path:
        path.write_text(weights.toml("Written by: eyewrite recipe lucid-weights"), encoding="utf-8")
    fits = {"all": weights} | {f"without stretch {index + 1}": material.fit(index) for index in range(STRETCHES)}
    notes = ["`eyewrite recipe lucid --sleep FILE` measures these on the stretches that they were fitted without."]
    return Report("Weights of the lucid-sign detector", "real sleep, simulated signs", weights_rows(fits), seed, notes)
