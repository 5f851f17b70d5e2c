"""Examples of a resting eye. Fluent writing holds too few, and a model that lacks them writes during a pause."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....sensors.manifest import Utterance
from ....sensors.simulation.amplifier import Amplifier
from ....sensors.simulation.simulator import simulate_idle
from ....sensors.simulation.writer import Writer
from ...frontend.features import Features, extract

_SECONDS, _COUNT = 5.0, 30


def still_frames(utterances: Sequence[Utterance], features: Features) -> list[np.ndarray]:
    """Stretches of (frames, dimension): the ends of some takes, going on as if the eye stood still."""
    count = round(_SECONDS / features.frame_seconds)
    recordings = [utterance.recording for utterance in utterances[:: 1 + len(utterances) // _COUNT]]
    return [extract(features, recording.samples, recording.rate, count)[-count:] for recording in recordings]


def magnified_noise(features: Features) -> list[np.ndarray]:
    """Simulated rests as a front end that normalises shows them before it has seen a look; none for any other.

    A network can learn to tell them from looks. A GMM, which sees one frame at a time, would only lose looks to them.
    """
    rng, rests = np.random.default_rng(0), []
    for _ in range(_COUNT * features.normalise):
        writer, amplifier = replace(Writer.random(rng), blinks=0.0), Amplifier.random(rng)
        idle = simulate_idle(_SECONDS, seed=rng, rate=100, writer=writer, amplifier=amplifier).recording
        rests.append(extract(features, idle.samples, idle.rate))
    return rests
