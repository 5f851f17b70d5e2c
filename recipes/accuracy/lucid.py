"""Lucid signs: none in real sleep, and how many simulated ones are found when they are added to it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...acoustic.detectors import Detection, LucidSettings, LucidSigns, RemPeriods
from ...acoustic.detectors.montage import open_sleep
from ...base.progress import Progress
from ...grammars import InputError
from ...sensors.simulation.amplifier import Amplifier, lag, log_uniform
from ...sensors.simulation.simulator import simulate, simulate_idle
from ...sensors.simulation.writer import Writer
from ..runner.report import Report, plotting
from ..scoring.metrics import wilson_interval

CLEAN = Amplifier(noise=0, background=0, drift=0, hum=0)
AMPLIFIERS = {
    "as recorded": CLEAN,
    "coarse (30 µV)": replace(CLEAN, step=30),
    "clipped (150 µV)": replace(CLEAN, rail=150),
    "AC-coupled (0.5 s)": replace(CLEAN, coupling=0.5),
    "humming (200 µV)": replace(CLEAN, hum=200),
    "all four, milder": replace(CLEAN, step=20, rail=250, coupling=1.4, hum=100),
}
SPACING = 30.0  # seconds: one sign in each such stretch, at any moment of it, bursts included
SWINGS = (0, 200, 300, 450, np.inf)  # microvolts from left to right


def written(rate: float, rng: np.random.Generator) -> np.ndarray:
    """A sign by the project's simulator: any person, with closed eyes."""
    writer = Writer.random(rng, closed_eyes=True)
    made = simulate("lucid-sign", "gestures", seed=rng, rate=rate, writer=writer, amplifier=CLEAN)
    return made.recording.samples[round(0.5 * rate) :, 0]


def _plan(rate: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sample times, five edge times and six levels: 100 to 400 µV to a side, and 0.25 to 1 s a look."""
    edges = np.cumsum([0.5, *log_uniform(rng, 0.25, 1.0) * np.exp(rng.normal(0, 0.15, 4))])
    looks = log_uniform(rng, 100, 400) * np.array([-1, 1, -1, 1]) * np.exp(rng.normal(0, 0.12, 4))
    return np.arange(0, edges[-1] + 1.5, 1 / rate), edges, np.array([0, *looks, 0])


def stepped(rate: float, rng: np.random.Generator) -> np.ndarray:
    """Held looks. This and the next two share no code with the project's simulator."""
    seconds, edges, levels = _plan(rate, rng)
    return (1 + np.tanh(4 * (seconds[:, None] - edges) / rng.uniform(0.04, 0.15))) / 2 @ np.diff(levels)


def peaked(rate: float, rng: np.random.Generator) -> np.ndarray:
    """Looks that slide back at once."""
    steps = stepped(rate, rng)
    return steps - lag(steps, rng.uniform(0.3, 1.0), rate)


def swept(rate: float, rng: np.random.Generator) -> np.ndarray:
    """Two cycles of a sine, with no fixation."""
    seconds, edges, levels = _plan(rate, rng)
    heights = np.interp(seconds, (edges[1:] + edges[:-1]) / 2, np.abs(levels[1:-1]))
    return -heights * np.sin(np.pi * np.interp(seconds, edges, range(5)))


SIMULATORS: dict[str, Callable[[float, np.random.Generator], np.ndarray]] = {
    "written": written,
    "stepped": stepped,
    "peaked": peaked,
    "swept": swept,
}


class Added(NamedTuple):
    start: float
    end: float
    swing: float


class _Outcome(NamedTuple):
    amplifier: str
    simulator: str
    swing: float
    in_burst: bool
    found: bool


def add_signs(
    background: np.ndarray, rate: float, simulator: str, rng: np.random.Generator
) -> tuple[np.ndarray, list[Added]]:
    """A horizontal channel with signs added, and where they are."""
    signal, added = background.copy(), []
    for stretch in np.arange(0, len(signal) / rate - SPACING + 1e-6, SPACING):
        sign = SIMULATORS[simulator](rate, rng)[: round(SPACING / 2 * rate)]
        at = round(stretch * rate) + int(rng.integers(round(SPACING * rate) - len(sign)))
        signal[at : at + len(sign)] += sign - np.linspace(0, sign[-1], len(sign))
        added.append(Added(at / rate + 0.4, (at + len(sign)) / rate - 1.0, float(np.ptp(sign))))
    return signal, added


def signs_in(signal: np.ndarray, rate: float, settings: LucidSettings | None = None) -> list[Detection]:
    detector = LucidSigns(rate, settings)
    return detector.feed(signal) + detector.finish()


def through(amplifier: Amplifier, signal: np.ndarray, rate: float, rng: np.random.Generator) -> np.ndarray:
    return amplifier.record(np.column_stack([signal, signal]), rate, rng)[:, 0]


def _slow_waves(rng: np.random.Generator) -> np.ndarray:
    """An hour at 100 Hz of what deep sleep may leave in the horizontal channel: 0.5 to 2 Hz, 35 µV RMS."""
    from scipy.signal import butter, sosfilt

    waves = sosfilt(butter(2, [0.5, 2], "bandpass", fs=100, output="sos"), rng.normal(size=360_000))
    return 35 * waves / waves.std()


def _horizontal(path: Path) -> tuple[np.ndarray, float]:
    night = open_sleep(path)
    return np.concatenate([night.horizontal(chunk) for chunk in night.chunks()]), night.rate


def _is_sign(sign: Added, found: Detection) -> bool:
    return sign.start < (found.start + found.end) / 2 < sign.end


def _share(outcomes: list[_Outcome]) -> dict[str, Any]:
    hits = sum(each.found for each in outcomes)
    low, high = wilson_interval(hits, len(outcomes))
    share = 100 * hits / len(outcomes) if outcomes else None
    return {"signs": len(outcomes), "found %": share, "95 % interval": f"{100 * low:.0f}-{100 * high:.0f}"}


def run(
    out: Path,
    sleep: Path | None = None,
    awake: Path | None = None,
    rounds: int = 4,
    strictness: float = 0.0,
    seed: int = 1,
    progress: Progress = None,
) -> Report:
    """False and found lucid signs through six amplifiers.

    --sleep is a recording of REM sleep with no signs in it; without one, the sleep is simulated.
    --awake is a folder of CSV recordings of waking eyes, in which false signs are counted too.
    """
    rng, settings = np.random.default_rng(seed), LucidSettings(strictness=strictness)
    night, rate = _horizontal(sleep) if sleep else (simulate_idle(420, "rem", seed=rng).recording.samples[:, 0], 250.0)
    if len(night) < SPACING * rate or rounds < 1 or np.isnan(night).any():
        raise InputError(f"the recipe needs a round or more, and {SPACING:g} s or more of sleep without gaps")
    marker = RemPeriods(rate)
    bursts = marker.products(np.column_stack([-night, night]) / 2) > marker.settings.least
    outcomes, rows = [], []
    for done, (name, amplifier) in enumerate(AMPLIFIERS.items(), 1):
        for simulator in list(SIMULATORS) * rounds:
            signal, added = add_signs(night, rate, simulator, rng)
            found = signs_in(through(amplifier, signal, rate, rng), rate, settings)
            for sign in added:
                first, last = (int(edge / marker.settings.window) for edge in sign[:2])
                hit = any(_is_sign(sign, each) for each in found)
                outcomes.append(_Outcome(name, simulator, sign.swing, bool(bursts[first : last + 1].any()), hit))
        false = len(signs_in(through(amplifier, night, rate, rng), rate, settings))
        rows.append({"case": name, **_share([o for o in outcomes if o.amplifier == name]), "false signs": false})
        if progress:
            progress("Adding signs", done, len(AMPLIFIERS))
    groups = {"all": outcomes} | {f"{name} signs": [o for o in outcomes if o.simulator == name] for name in SIMULATORS}
    for low, high in zip(SWINGS, SWINGS[1:], strict=False):
        label = f"swing {low} to {high} µV" if np.isfinite(high) else f"swing over {low} µV"
        groups[label] = [o for o in outcomes if low <= o.swing < high]
    groups["between bursts"] = [o for o in outcomes if not o.in_burst]
    groups["on top of a burst"] = [o for o in outcomes if o.in_burst]
    rows += [{"case": label, **_share(group)} for label, group in groups.items()]
    controls = {"mirrored": (-night, rate), "1.5 times the gain": (1.5 * night, rate)}
    controls["simulated slow waves"] = (_slow_waves(rng), 100.0)
    controls |= {f"awake: {path.name}": _horizontal(path) for path in sorted(awake.glob("*.csv"))} if awake else {}
    for label, (signal, own_rate) in controls.items():
        minutes = len(signal) / own_rate / 60
        rows.append({"case": f"{label}, {minutes:.0f} min", "false signs": len(signs_in(signal, own_rate, settings))})
    _plot(out / "lucid.png", night, rate, outcomes, settings, rng)
    notes = [
        f"{len(night) / rate / 60:.1f} minutes of sleep. A sign that is added during a burst lies on top of the "
        "sleeper's own movements, which real eyes cannot do.",
        "The detector's weights and threshold were set on YASA's example REM recording, with these amplifiers and "
        "simulators, and with the office recordings of Bulling et al. in view. On those, no figure here is held out.",
    ]
    return Report("Lucid signs", "real sleep, simulated signs" if sleep else "simulated", rows, seed, notes)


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
