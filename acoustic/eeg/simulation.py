"""Simulated EEG of a person who attends to flicker or to flashes, so that anyone can try it with no amplifier."""

from collections.abc import Sequence

import numpy as np

from ...sensors.simulation.amplifier import lag
from .recording import EegRecording, Mark

CHANNELS = ("O1", "Oz", "O2", "Pz")


def background(seconds: float, rate: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Sample times, and slow noise that the channels partly share."""
    times = np.arange(round(seconds * rate)) / rate
    noise = rng.normal(size=(len(times), len(CHANNELS) + 1)) * np.sqrt(rate / 128)
    noise = 25 * lag(noise, 0.05, rate) + 2 * noise
    return times, noise[:, 1:] + noise[:, :1]


def flicker_response(cycles: np.ndarray) -> np.ndarray:
    """(n, channels), about 1 high, at so many cycles of a flicker."""
    return np.outer(np.sin(2 * np.pi * cycles) + 0.4 * np.sin(4 * np.pi * cycles), [0.7, 1, 0.6, 0.1])


def target_response(times: np.ndarray, onsets: Sequence[float]) -> np.ndarray:
    """(n, channels), 1 high: a wave after each flash that was waited for."""
    return np.outer(np.exp(-(((times[:, None] - onsets - 0.33) / 0.08) ** 2)).sum(axis=1), [0.3, 0.3, 0.3, 1])


def simulate_ssvep(seed: int, rate: float = 128, microvolts: float = 2.5, repeats: int = 6) -> EegRecording:
    """Trials of 5 s at 13, 17 and 21 Hz and at rest, in a random order."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(["rest", "13", "17", "21"] * repeats).tolist()
    marks = tuple(Mark(1.0 + 6 * index, 5.0, label) for index, label in enumerate(labels))
    times, samples = background(6 * len(marks) + 1, rate, rng)
    for onset, duration, label in marks:
        if label != "rest":
            on = (times > onset + 0.5) & (times < onset + duration)
            samples[on] += microvolts * flicker_response(float(label) * times[on] + rng.random())
    return EegRecording("simulated SSVEP", samples, rate, CHANNELS, marks)


def simulate_p300(seed: int, rate: float = 128, microvolts: float = 30.0, rounds: int = 40) -> EegRecording:
    """Rounds of eight flashes, of which one is the target."""
    rng = np.random.default_rng(seed)
    labels = np.concatenate([rng.permutation(["target"] + ["other"] * 7) for _ in range(rounds)]).tolist()
    marks = tuple(Mark(2 + 0.18 * index, 0.0, label) for index, label in enumerate(labels))
    times, samples = background(np.ceil(marks[-1].onset + 2), rate, rng)
    samples += microvolts * target_response(times, [mark.onset for mark in marks if mark.text == "target"])
    return EegRecording("simulated P300", samples, rate, CHANNELS, marks)
