"""The traits of one simulated person: how they move their eyes, and what potential that gives."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .amplifier import log_uniform


@dataclass(frozen=True)
class Writer:
    """One person. Distances are in grid cells (centre to edge is 1), times in seconds; the defaults are typical.

    The ranges in `random` were set by eye to enclose participants 001-003 of Fang and Shinozaki with room to spare.

    Attributes:
        fixation: Typical stay on a place.
        rhythm: Spread of that stay, as the deviation of its logarithm.
        saccade: Duration of a saccade over one cell.
        via_centre: Chance of returning to the centre between strokes.
        pauses: Chance of a rest between symbols.
        blinks: Natural blinks a minute at rest; fewer come while writing.
        aim: Scatter of each look around its place.
        bias: This person's lasting error at each of the nine places, as (x, y).
        habit: Lasting error in where each stroke and each of its points is put.
        freehand: How much strokes are drawn as shapes rather than from cell to cell, from 0 to about 1.
        corners: How far out the corners are on each axis.
        touch: The stay on an outer place against the stay on the centre.
        size_spread: How much the size of the writing changes from stroke to stroke.
        halts: Chance of stopping partway along a long line.
        undershoot: Chance of falling short and correcting.
        sweep: Chance of drawing a round stroke as a sweep without fixations.
        curve: How far one axis may lead the other within a saccade, as a share of its duration.
        creep: Share of a look, horizontally and vertically, that arrives late as the eye and the lids settle.
        sag: Share of a look that slides back while it is held, which makes closed eyes peaked rather than flat.
        gains: Microvolts for one cell to the right, left, up and down.
        crosstalk: Share of the vertical potential in the horizontal channel, and the reverse.
        bow: Vertical potential that a look to either side gives.
        lid_leak: Horizontal potential that an upward look gives through the eyelid, `lid_lag` later.
        overshoot: Brief extra potential after an upward saccade, as a share of its height.
        twitch: Height of the blink-like spike that goes with some large saccades.
        blink_height: A blink against an upward look.
        blink_width: Its duration.
        blink_leak: Its share in the horizontal channel.
        blink_roll: Horizontal swing, one way as the lids close and the other as they open.
        blink_skew: 1 for a symmetric blink; less for one that closes faster than it opens.
        blink_flatness: How flat the top of a long blink is.
        blink_rebound: Its swing below the baseline afterwards; negative for a slow tail above it.
        blinks_writing: Natural blinks a minute in the middle of symbols.
        rider: Height of the lid's brief spike on every large saccade, whichever way that goes.
        blink_pull: A blink's share in the horizontal channel for each cell that the gaze is to the right.
        slip: Error in the potential of each look that the next look does not undo.
        slip_bias: Its mean, horizontally and vertically: the lid, above all, does not go back all the way.
    """

    fixation: float = 0.33
    rhythm: float = 0.2
    saccade: float = 0.09
    via_centre: float = 0.3
    pauses: float = 0.05
    blinks: float = 10.0
    aim: float = 0.06
    bias: tuple[tuple[float, float], ...] = ((0.0, 0.0),) * 9
    habit: float = 0.03
    freehand: float = 0.0
    corners: float = 0.9
    touch: float = 1.0
    size_spread: float = 0.06
    halts: float = 0.0
    undershoot: float = 0.15
    sweep: float = 0.3
    curve: float = 0.1
    creep: tuple[float, float] = (0.05, 0.05)
    sag: float = 0.0
    gains: tuple[float, float, float, float] = (200.0, 210.0, 190.0, 140.0)
    crosstalk: tuple[float, float] = (0.03, -0.03)
    bow: float = 0.05
    lid_leak: float = 0.1
    lid_lag: float = 0.2
    overshoot: float = 0.1
    twitch: float = 0.0
    blink_height: float = 1.8
    blink_width: float = 0.3
    blink_leak: float = -0.05
    blink_roll: float = 0.0
    blink_skew: float = 0.7
    blink_flatness: float = 1.0
    blink_rebound: float = 0.05
    blinks_writing: float = 0.0
    rider: float = 0.0
    blink_pull: float = 0.0
    slip: float = 0.0
    slip_bias: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def random(cls, rng: np.random.Generator, closed_eyes: bool = False) -> "Writer":
        """Draw a person."""

        def sometimes(chance: float, low: float, high: float) -> float:
            return float(rng.uniform(low, high) * (rng.random() < chance))

        horizontal = log_uniform(rng, 110, 380)
        vertical = horizontal * float(np.exp(rng.normal(-0.15, 0.36 if rng.random() < 0.88 else 0.75)))
        sideways, upwards = np.exp(rng.normal(0, 0.16)), np.exp(rng.normal(0.12, 0.24))
        fixation = log_uniform(rng, 0.12, 0.55) if rng.random() < 0.7 else log_uniform(rng, 0.45, 1.6)
        bias = rng.normal(0, rng.uniform(0.02, 0.16), (9, 2))
        bias[4] = 0
        writer = cls(
            fixation=fixation,
            rhythm=rng.uniform(0.08, 0.4),
            saccade=log_uniform(rng, 0.04, 0.18 + 0.08 * min(fixation, 1.0)),
            via_centre=float(rng.choice([0, 1, rng.random()])),
            pauses=sometimes(0.7, 0, 0.2) + sometimes(0.15, 0.3, 0.8),
            blinks=log_uniform(rng, 2, 25),
            aim=rng.uniform(0.02, 0.15),
            bias=tuple((float(x), float(y)) for x, y in bias),
            habit=rng.uniform(0, 0.13) + sometimes(0.12, 0, 0.12),
            freehand=sometimes(0.5, 0, 0.6),
            corners=rng.uniform(0.72, 1.08),
            touch=1 - sometimes(0.3, -0.5, 0.7),
            size_spread=rng.uniform(0.02, 0.18) + sometimes(0.15, 0, 0.2),
            halts=sometimes(0.15 + 0.4 * (fixation > 0.45), 0.05, 1.0),
            undershoot=sometimes(0.8, 0, 0.6),
            sweep=rng.random(),
            curve=rng.uniform(0, 0.5),
            creep=(sometimes(0.6, -0.05, 0.3), sometimes(0.6, -0.1, 0.35)),
            sag=sometimes(0.2, 0, 0.25),
            gains=(horizontal * sideways, horizontal / sideways, vertical * upwards, vertical / upwards),
            crosstalk=(rng.normal(0, 0.13), rng.normal(0, 0.13)),
            bow=rng.normal(0.03, 0.15),
            lid_leak=rng.normal(0, 0.12) + sometimes(0.25, 0.2, 1.8) * (1 if rng.random() < 0.75 else -1),
            lid_lag=log_uniform(rng, 0.06, 0.6),
            overshoot=sometimes(0.6, 0, 0.6),
            twitch=sometimes(0.3, 0.2, 1.4),
            blink_height=log_uniform(rng, 0.8, 3.5),
            blink_width=log_uniform(rng, 0.17, 0.7),
            blink_leak=rng.normal(0, 0.1) - sometimes(0.15, -0.4, 1.1),
            blink_roll=rng.normal(0, 0.12),
            blink_skew=rng.uniform(0.4, 1.0),
            blink_flatness=rng.uniform(0, 3.5),
            blink_rebound=sometimes(0.6, 0, 0.3) + sometimes(0.1, 0, 0.6),
        )
        return writer.with_closed_eyes() if closed_eyes else writer

    def with_everyday_eyes(self, rng: np.random.Generator) -> "Writer":
        """The same person with some of what volunteers who write carefully do not show.

        Tall blinks with a tail and a small vertical range are those of Barbara's dot-followers and Bulling's office
        workers. Slow looks and slow saccades stand for motor neuron disease, of which there is no recording.
        """
        traits: dict[str, Any] = {"blinks": log_uniform(rng, 4, 35) * (rng.random() < 0.94)}
        right, left, up, down = self.gains
        if rng.random() < 0.5:
            share = (right + left) / (up + down) * log_uniform(rng, 0.25, 0.8)
            traits["gains"] = right, left, up * share, down * share
            traits["lid_leak"] = self.lid_leak * 0.4
        if rng.random() < 0.7:
            traits |= {"blink_height": log_uniform(rng, 2, 9), "blink_width": rng.uniform(0.25, 0.55), "twitch": 0.0}
            traits |= {"blink_rebound": -rng.uniform(0, 0.25), "blink_skew": rng.uniform(0.45, 0.75)}
            traits |= {
                "blink_flatness": rng.random(),
                "blink_leak": rng.normal(0.03, 0.1),
                "blink_roll": rng.normal(0, 0.05),
            }
        if rng.random() < 0.65:
            traits |= {"rider": rng.uniform(0, 0.75), "blink_pull": rng.normal(0.05, 0.08)}
        if rng.random() < 0.45:
            traits["blinks_writing"] = traits["blinks"] * rng.uniform(0.3, 1)
        if rng.random() < 0.55:  # from target to target, to a beat
            traits |= _stepping(rng)
        if rng.random() < 0.2:
            traits["fixation"] = rng.uniform(1.0, 2.8)
        if rng.random() < 0.07:
            traits["saccade"] = rng.uniform(0.18, 0.4)
        if rng.random() < 0.12:  # electrodes turned by up to 20 degrees
            turn = rng.uniform(-0.36, 0.36)
            traits["crosstalk"] = turn, -turn
        return replace(self, **traits)

    def stepping(self, rng: np.random.Generator) -> "Writer":
        """The same person going from target to target, to a beat."""
        return replace(self, **_stepping(rng))

    def linear(self, share: float) -> "Writer":
        """The same person with only this share of what keeps the potential from being proportional to the gaze."""
        gains = np.reshape(self.gains, (2, 2))
        means = np.sqrt(gains.prod(axis=1, keepdims=True))
        right, left, up, down = (means * (gains / means) ** share).ravel().tolist()
        bends = {name: share * getattr(self, name) for name in ("bow", "overshoot", "sag")}
        crosstalk, creep = ((share * first, share * second) for first, second in (self.crosstalk, self.creep))
        return replace(self, gains=(right, left, up, down), crosstalk=crosstalk, creep=creep, **bends)

    def with_closed_eyes(self) -> "Writer":
        """The same person as Amo Olea 2019 describes closed eyes: smaller, peaked, imprecise on diagonals."""
        right, left, up, down = self.gains
        return replace(
            self,
            gains=(0.7 * right, 0.7 * left, 0.6 * up, 0.7 * down),
            saccade=1.7 * self.saccade,
            sag=0.3 + self.sag,
            touch=0.7 * self.touch,
            aim=self.aim + 0.04,
            curve=self.curve + 0.15,
            blinks=0.0,
            twitch=0.0,
            halts=0.3 * self.halts,
            lid_leak=0.3 * self.lid_leak,
        )


def _stepping(rng: np.random.Generator) -> dict[str, Any]:
    """A dot-follower's saccade, taken alone, misses its displacement by up to a third of a cell on each axis."""
    return {
        **{"freehand": 0.0, "halts": 0.0, "sweep": 0.0, "touch": 1.0, "rhythm": rng.uniform(0.03, 0.25)},
        **{"fixation": log_uniform(rng, 0.25, 0.9), "saccade": rng.uniform(0.04, 0.1)},
        **{"undershoot": rng.uniform(0.1, 0.8), "slip": rng.uniform(0.01, 0.24), "aim": rng.uniform(0.02, 0.1)},
        **{"habit": rng.uniform(0, 0.05), "size_spread": rng.uniform(0.02, 0.1), "corners": rng.uniform(0.85, 1.05)},
        "slip_bias": (rng.normal(0, 0.04), rng.normal(-0.05, 0.09)),
    }
