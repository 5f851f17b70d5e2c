"""The first alignment, from transcripts alone.

Equal Gaussians for all states, as in speech, spread a stroke evenly over a trial that is mostly rest, and Baum-Welch
does not recover. So the start knows one thing: in a saccade the signal moves along the saccade, else it is still.
Which way the channels point is not assumed but tried.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....grammars import Motion
from ....sensors.recording import Recording
from ...frontend.features import Features, extract
from ...hmm.forward_backward import Occupancy, forward_backward
from ...hmm.topology import StateGraph
from . import contexts

# Speeds are those of the normalised front end, where the middle of a look of usual size is about 1.5.
_SPEED, _ALONG, _ACROSS = 1.0, 0.55, 0.35
_STILL = ((0.6, 0.06), (0.35, 0.15), (0.05, 0.5))  # weight and deviation: quiet, noisy, and a stray movement
_WEIGHT = 0.7  # of these rough scores against the costs of the transcript
_BEAM = 60.0
_TRIAL_FRAMES, _TRIAL_TAKE_FRAMES = 5000, 750  # enough to tell the orientations apart
_ORIENTATIONS = [(turn, mirrored) for mirrored in (False, True) for turn in (1, -1, 1j, -1j)]


def _by_direction() -> tuple[np.ndarray, np.ndarray]:
    """For each context its pdf, and for each pdf a unit direction, or zero for a still eye."""
    shift = (contexts.TO - contexts.FROM) @ (1, 1j)
    direction = shift / np.maximum(np.abs(shift), 1) * (contexts.POSITION < contexts.STATES // 2)
    blink = contexts.MOTION == Motion.BLINK
    direction[blink] = np.array([1j, 1j, -1j, 0])[contexts.POSITION[blink]]
    directions, pdfs = np.unique(direction.round(6), return_inverse=True)
    return pdfs, directions


_PDFS, _DIRECTIONS = _by_direction()
_TOPOLOGY = contexts.topology_of(_PDFS, np.where(_DIRECTIONS == 0, 0.9, 0.6))


def first_occupancies(
    recordings: Sequence[Recording], graphs: Sequence[StateGraph], features: Features
) -> list[Occupancy]:
    """Posteriors over each recording's context graph, at the frame rate of `features`."""
    speeds = [_speed(recording, features) for recording in recordings]

    def align(graph: StateGraph, speed: np.ndarray, turn: complex, mirrored: bool) -> Occupancy:
        return forward_backward(graph, _scores(turn * (speed.conj() if mirrored else speed)), _BEAM)

    costs, frames = np.zeros(len(_ORIENTATIONS)), 0
    for index in np.random.default_rng(0).permutation(len(speeds)):
        # Only the start of a take, free to end anywhere, so that no orientation fails and none takes long.
        graph, speed = contexts.tie(graphs[index], _TOPOLOGY), speeds[index][:_TRIAL_TAKE_FRAMES]
        unfinished = graph._replace(final=np.zeros_like(graph.final))
        costs += [align(unfinished, speed, *orientation).cost for orientation in _ORIENTATIONS]
        if (frames := frames + len(speed)) > _TRIAL_FRAMES:
            break
    best = _ORIENTATIONS[np.argmin(costs)]
    return [align(contexts.tie(graph, _TOPOLOGY), speed, *best) for graph, speed in zip(graphs, speeds, strict=True)]


def _speed(recording: Recording, features: Features) -> np.ndarray:
    """Each frame's speed as right + 1j * up. The whole take is known, so rest before the first look stays small."""
    plain = replace(features, deltas=1, normalise=False, cues=False, dc_seconds=1e6)
    frames = extract(plain, recording.samples, recording.rate).astype(np.float64)
    speed = frames.reshape(len(frames), features.stack, 4)[:, :, 2:].mean(axis=1)
    if not len(speed):
        return np.zeros(0, dtype=complex)
    speed = (speed - np.median(speed, axis=0)) @ (1, 1j)
    size = np.abs(speed)
    looks = size[size >= min(6 * np.median(size), size.max())]
    usual = max(np.quantile(looks, 0.75), 8 * np.median(size), 1e-30)
    return speed / np.maximum(size, 1e-30) * np.arcsinh(2 * size / usual)


def _scores(speed: np.ndarray) -> np.ndarray:
    def normal(value: np.ndarray, deviation: float) -> np.ndarray:
        return -0.5 * (value / deviation) ** 2 - np.log(deviation)

    turned = speed[:, None] * _DIRECTIONS.conj()
    moving = normal(turned.real - _SPEED, _ALONG) + normal(turned.imag, _ACROSS)
    parts = [np.log(weight) + normal(speed.real, width) + normal(speed.imag, width) for weight, width in _STILL]
    still = np.logaddexp.reduce(parts, axis=0)[:, None]
    return (_WEIGHT * np.where(_DIRECTIONS == 0, still, moving)).astype(np.float32)
