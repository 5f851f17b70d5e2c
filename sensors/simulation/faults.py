"""What a failing electrode does to one channel."""

import numpy as np

from .amplifier import lag, log_uniform

FAULTS = ("flat", "dead", "railed", "rattling", "popping")


def spoilt(channel: np.ndarray, rate: float, kind: str, rng: np.random.Generator, look: float = 200.0) -> np.ndarray:
    """(n,) microvolts as they would be with one of `FAULTS` throughout. `look` is the size of a look."""
    count = len(channel)
    if kind == "flat":
        return np.full(count, channel[0])
    if kind == "dead":
        noise = rng.standard_normal(count) * look * log_uniform(rng, 0.002, 0.03)
        return channel[0] + noise + (channel - channel[0]) * rng.uniform(0, 0.03)
    if kind == "railed":
        rail = rng.choice([-1, 1]) * look * log_uniform(rng, 3, 30)
        return channel[0] + rail * (4 * lag(np.ones(count), log_uniform(rng, 0.01, 0.5), rate)).clip(0, 1)
    if kind == "popping":
        pops = (rng.random(count) < log_uniform(rng, 0.1, 0.6) / rate) | (np.arange(count) == 0)
        steps = np.cumsum(pops * rng.choice([-1, 1], count) * look * log_uniform(rng, 4, 30))
        return channel + steps - lag(steps, log_uniform(rng, 0.2, 20), rate)
    # The contact comes and goes: the level jumps between two others, with spikes and with noise.
    size = look * log_uniform(rng, 0.4, 8)
    turns = np.cumsum(rng.random(count) < log_uniform(rng, 1, 8) / rate)
    levels = (np.arange(turns[-1] + 1) % 2 * rng.random() + rng.normal(0, 0.4, turns[-1] + 1))[turns]
    spikes = (rng.random(count) < rng.uniform(0, 3) / rate) * rng.standard_normal(count)
    rattle = size * (levels + spikes + log_uniform(rng, 0.01, 0.2) * rng.standard_normal(count))
    rattle -= lag(rattle, log_uniform(rng, 0.4, 10), rate)
    return channel[0] + (channel - channel[0]) * rng.choice([0, 0.5, 1]) + rattle
