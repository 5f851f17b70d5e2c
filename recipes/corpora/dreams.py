"""Sleep for the lucid-sign detector: simulated signs to add to it, and many nights made out of a few minutes."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...acoustic.detectors.montage import open_sleep
from ...sensors.simulation.amplifier import Amplifier, lag, log_uniform
from ...sensors.simulation.simulator import simulate
from ...sensors.simulation.writer import Writer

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
SHUFFLED_SECONDS = 3.0  # how far a swing is typically moved: a burst stays a burst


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

    def holds(self, second: float) -> bool:
        return self.start < second < self.end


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


def any_amplifier(rng: np.random.Generator) -> Amplifier:
    return list(AMPLIFIERS.values())[rng.integers(len(AMPLIFIERS))] if rng.random() < 0.7 else CLEAN


def through(amplifier: Amplifier, signal: np.ndarray, rate: float, rng: np.random.Generator) -> np.ndarray:
    return amplifier.record(np.column_stack([signal, signal]), rate, rng)[:, 0]


def slow_waves(rng: np.random.Generator) -> np.ndarray:
    """An hour at 100 Hz of what deep sleep may leave in the horizontal channel: 0.5 to 2 Hz, 35 µV RMS."""
    from scipy.signal import butter, sosfilt

    waves = sosfilt(butter(2, [0.5, 2], "bandpass", fs=100, output="sos"), rng.normal(size=360_000))
    return 35 * waves / waves.std()


def horizontal(path: Path) -> tuple[np.ndarray, float]:
    night = open_sleep(path)
    return np.concatenate([night.horizontal(chunk) for chunk in night.chunks()]), night.rate


def _shuffled(night: np.ndarray, rate: float, rng: np.random.Generator) -> np.ndarray:
    """The swings to each side change places with their neighbours on that side, which makes sequences that are new."""
    from scipy.ndimage import gaussian_filter1d

    level = night - np.median(night)
    crossings = np.flatnonzero(np.diff(gaussian_filter1d(level, 0.04 * rate) > 0)) + 1
    swings, times = np.split(level, crossings), np.append(0, crossings) / rate
    order = np.arange(len(swings))
    for side in (order[0::2], order[1::2]):
        side[:] = side[np.argsort(times[side] + rng.normal(0, SHUFFLED_SECONDS, len(side)))]
    return np.concatenate([swings[index] for index in order])


def another_night(night: np.ndarray, rate: float, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Sleep that might have been, and its rate: mirrored, backwards, shuffled, slower or faster, smaller or larger."""
    if rng.random() < 0.7:
        night = _shuffled(night, rate, rng)
    signal = night[:: -1 if rng.random() < 0.3 else 1] * rng.choice([-1, 1]) * log_uniform(rng, 0.8, 1.4)
    rate *= log_uniform(rng, 0.75, 1.33)
    return through(any_amplifier(rng), signal, rate, rng), rate
