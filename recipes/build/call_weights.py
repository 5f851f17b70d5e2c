"""The weights of the call detector: simulated calls against real waking eyes and simulated idling."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...acoustic.detectors.call import Run, Runs, Traits
from ...acoustic.detectors.weights import Weights
from ...base.progress import Progress, reported
from ...base.storage import replacing
from ...sensors.files import read_recording
from ..corpora.calls import RATE, callers, idlers
from ..corpora.work import by_person
from ..runner.report import Report
from ..scoring.weighing import fit_weights, weights_rows

CALLERS, IDLERS = 400, 40
PRICE = 0.1  # one false call in those hours is as bad as one call in ten unheard
SHRINKAGE = 1e-4  # only enough to keep the weights finite


def runs_in(samples: np.ndarray, rate: float) -> list[Run]:
    """Of every channel of (n, channels) microvolts."""
    return [run for channel in samples.T for run in Runs(rate).feed(channel)]


def _traits(runs: Iterable[Run]) -> np.ndarray:
    return np.array([run.traits for run in runs]).reshape(-1, len(Traits._fields))


@dataclass(frozen=True)
class Material:
    """What the detector finds to weigh. `awake` has, for each person, the hours and the runs of each recording."""

    calls: list[np.ndarray]
    idle: np.ndarray
    awake: dict[str, list[tuple[float, list[Run]]]]

    @classmethod
    def gather(cls, awake: Path, seed: int, progress: Progress = None) -> "Material":
        found = {}
        for person, paths in reported("Reading waking eyes", by_person(awake).items(), progress):
            found[person] = [(r.seconds / 3600, runs_in(r.samples, r.rate)) for r in map(read_recording, paths)]
        rng = np.random.default_rng([seed, 1])  # no seed of `recipe switch` draws these people
        calls = [_traits(Runs(RATE).feed(call.samples)) for _, _, call in callers(CALLERS, rng)]
        return cls(calls, _traits(run for idle in idlers(IDLERS, rng) for run in runs_in(idle, RATE)), found)

    def fit(self, without: str | None = None) -> Weights:
        real = [_traits(runs) for person, own in self.awake.items() if person != without for _, runs in own]
        return fit_weights(Traits._fields, self.calls, np.concatenate([self.idle, *real]), PRICE, SHRINKAGE)


def run(out: Path, awake: Path, seed: int = 0, progress: Progress = None) -> Report:
    """Fit the call detector, and write call.toml, which ships in acoustic/detectors."""
    material = Material.gather(awake, seed, progress)
    weights = material.fit()
    with replacing(out / "call.toml") as path:
        path.write_text(weights.toml("Written by: eyewrite recipe call-weights"), encoding="utf-8")
    fits = {"all": weights} | {f"without {person}": material.fit(person) for person in material.awake}
    notes = ["`eyewrite recipe switch --awake FOLDER` measures these on the people that they were fitted without."]
    return Report("Weights of the call detector", "real waking eyes, simulated calls", weights_rows(fits), seed, notes)
