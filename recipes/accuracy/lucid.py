"""Lucid signs: false ones in sleep that the weights have not seen, and how many added ones are found in it."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...acoustic.detectors import Detection, LucidSettings, LucidSigns, RemPeriods
from ...acoustic.detectors.weights import Weights
from ...base.errors import InputError
from ...base.progress import Progress, reported
from ...decoder.scoring.metrics import wilson_interval
from ...sensors.simulation.simulator import simulate_idle
from ..build.lucid_weights import NIGHTS, STRETCHES, Material
from ..corpora.dreams import AMPLIFIERS, SIMULATORS, SPACING, add_signs, another_night, horizontal, slow_waves, through
from ..corpora.work import by_person
from ..runner.report import Report, by_columns, plotting
from ..scoring.participants import percent_range

SWINGS = (0, 200, 300, 450, np.inf)  # microvolts from left to right
VARIATIONS = 8  # of the sleep, for each round


class _Outcome(NamedTuple):
    amplifier: str
    simulator: str
    swing: float
    in_burst: bool
    found: bool


def signs_in(
    signal: np.ndarray, rate: float, settings: LucidSettings | None = None, weights: Weights | None = None
) -> list[Detection]:
    detector = LucidSigns(rate, settings, weights)
    return detector.feed(signal) + detector.finish()


def _share(outcomes: list[_Outcome]) -> dict[str, Any]:
    hits = sum(each.found for each in outcomes)
    interval = percent_range(wilson_interval(hits, len(outcomes)), 0)
    share = 100 * hits / len(outcomes) if outcomes else None
    return {"signs": len(outcomes), "found %": share, "95 % interval": interval}


class _Bench(NamedTuple):
    """Stretches of sleep, each with the weights that judge it; None for those that ship."""

    stretches: list[tuple[np.ndarray, Weights | None]]
    rate: float
    settings: LucidSettings

    def outcomes(self, amplifier: str, simulator: str, rng: np.random.Generator) -> list[_Outcome]:
        outcomes = []
        for sleep, weights in self.stretches:
            marker = RemPeriods(self.rate)
            bursts = marker.products(np.column_stack([-sleep, sleep]) / 2) > marker.settings.least
            signal, added = add_signs(sleep, self.rate, simulator, rng)
            found = signs_in(through(AMPLIFIERS[amplifier], signal, self.rate, rng), self.rate, self.settings, weights)
            for sign in added:
                first, last = (int(edge / marker.settings.window) for edge in sign[:2])
                hit = any(sign.holds((each.start + each.end) / 2) for each in found)
                outcomes.append(_Outcome(amplifier, simulator, sign.swing, bool(bursts[first : last + 1].any()), hit))
        return outcomes

    def false_signs(self, change: Callable[[np.ndarray], tuple[np.ndarray, float]], times: int = 1) -> dict[str, Any]:
        """In the sleep alone, after `change` has made a signal and its rate of each stretch."""
        return _false_signs(((*change(sleep), weights) for sleep, weights in self.stretches * times), self.settings)


def _false_signs(
    signals: Iterable[tuple[np.ndarray, float, Weights | None]], settings: LucidSettings
) -> dict[str, Any]:
    count, seconds = 0, 0.0
    for signal, rate, weights in signals:
        count += len(signs_in(signal, rate, settings, weights))
        seconds += len(signal) / rate
    return {"false signs": count, "in minutes": round(seconds / 60)}


def run(
    out: Path,
    sleep: Path | None = None,
    awake: Path | None = None,
    rounds: int = 4,
    strictness: float = 0.0,
    seed: int = 1,
    progress: Progress = None,
    nights: int = NIGHTS,
) -> Report:
    """False and found lucid signs through six amplifiers.

    Args:
        sleep: A recording of REM sleep with no signs in it; without one, the sleep is simulated.
        rounds: How often each simulator's signs are added to the sleep.
        strictness: As for `detect lucid`.
        nights: Each third of the sleep is judged by weights fitted on so many variations of the rest; 0 takes the
            weights that ship.
    """
    rng, settings = np.random.default_rng(seed), LucidSettings(strictness=strictness)
    night, rate = horizontal(sleep) if sleep else (simulate_idle(420, "rem", seed=rng).recording.samples[:, 0], 250.0)
    if len(night) < SPACING * rate or rounds < 1 or np.isnan(night).any():
        raise InputError(f"the recipe needs a round or more, and {SPACING:g} s or more of sleep without gaps")
    material, bench = None, _Bench([(night, None)], rate, settings)
    if sleep and nights and len(night) >= STRETCHES * SPACING * rate:
        material = Material.gather(night, rate, awake, nights, seed, progress)
        bench = _Bench([(each.samples, material.fit(at)) for at, each in enumerate(material.stretches)], rate, settings)
    outcomes, rows = [], []
    for name, amplifier in reported("Adding signs", AMPLIFIERS.items(), progress):
        own = [each for simulator in list(SIMULATORS) * rounds for each in bench.outcomes(name, simulator, rng)]
        false = _false_signs(((through(amplifier, part, rate, rng), rate, w) for part, w in bench.stretches), settings)
        rows.append({"case": name, **_share(own), **false})
        outcomes += own
    rows += [{"case": label, **_share(group)} for label, group in _groups(outcomes).items()]
    controls = {
        "mirrored": bench.false_signs(lambda part: (-part, rate)),
        "1.5 times the gain": bench.false_signs(lambda part: (1.5 * part, rate)),
        "variations": bench.false_signs(lambda part: another_night(part, rate, rng), VARIATIONS * rounds),
        "simulated slow waves": _false_signs([(slow_waves(rng), 100.0, None)], settings),
    }
    for person, paths in by_person(awake).items() if awake else ():
        weights = material.fit(without=person) if material else None
        controls[f"awake: {person}"] = _false_signs(((*horizontal(path), weights) for path in paths), settings)
    rows += [{"case": label, **false} for label, false in controls.items()]
    _plot(out / "lucid.png", night, rate, outcomes, settings, rng)
    notes = [
        "A sign that is added during a burst lies on top of the sleeper's own movements, which real eyes cannot do. "
        "Variations are the sleep shuffled, mirrored, reversed, stretched, scaled and put through the amplifiers.",
        "Held out: each stretch of the sleep and each waking person was judged by weights fitted without it."
        if material
        else "The weights are those that ship, fitted on YASA's example REM and the office work of Bulling et al.",
    ]
    signal = "real sleep, simulated signs" if sleep else "simulated"
    return Report("Lucid signs", signal, rows, seed, notes, tables=by_columns(rows))


def _groups(outcomes: list[_Outcome]) -> dict[str, list[_Outcome]]:
    groups = {"all": outcomes} | {f"{name} signs": [o for o in outcomes if o.simulator == name] for name in SIMULATORS}
    for low, high in zip(SWINGS, SWINGS[1:], strict=False):
        label = f"swing {low} to {high} µV" if np.isfinite(high) else f"swing over {low} µV"
        groups[label] = [o for o in outcomes if low <= o.swing < high]
    groups["between bursts"] = [o for o in outcomes if not o.in_burst]
    groups["on top of a burst"] = [o for o in outcomes if o.in_burst]
    return groups


def _plot(
    path: Path,
    night: np.ndarray,
    rate: float,
    outcomes: list[_Outcome],
    settings: LucidSettings,
    rng: np.random.Generator,
) -> None:
    with plotting(path, 2, (7, 4)) as (trace, curves):
        signal, _ = add_signs(night[: round(3 * SPACING * rate)], rate, "written", rng)
        seconds = np.arange(len(signal)) / rate
        trace.plot(seconds, signal, color="C1", linewidth=0.6, label="with signs")
        trace.plot(seconds, night[: len(signal)], color="C0", linewidth=0.6, label="sleep")
        for sign in signs_in(signal, rate, settings):
            trace.axvspan(sign.start, sign.end, color="C2", alpha=0.2)
        trace.set(xlabel="seconds", ylabel="horizontal EOG (µV)", title="Signs found are shaded")
        trace.legend()
        for name in SIMULATORS:
            ordered = np.array(sorted((o.swing, o.found) for o in outcomes if o.simulator == name))
            swings, shares = np.array([part.mean(axis=0) for part in np.array_split(ordered, 5) if len(part)]).T
            curves.plot(swings, 100 * shares, "o-", label=name)
        curves.set(xlabel="swing from left to right (µV)", ylabel="found (%)", title="By size and simulator")
        curves.legend()
