"""Fitting the search's costs against all rows at once, by simultaneous perturbation (Spall 1992).

Each step moves all costs up or down at random, reads a sample of the trials with that and with its opposite, and goes
towards the better one. Most trials read the same either way, so those that have differed are drawn more often.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...acoustic import Model
from ...base.progress import Progress
from ...decoder.verifier import Kind, Output, Verifier
from .replay import CachedScores, Replayer, in_pieces, totals
from .rows import ROWS, Row
from .trials import Reading, Trial

# What is fitted, with the size of its perturbation: for all grammars, for word keys alone, and for alphabets alone.
_SHARED = {
    **{"acoustic_scale": 0.05, "jump_weight": 0.2, "stay_weight": 0.1, "place_weight": 0.12, "command_cost": 1.0},
    **{"blink_cost": 0.5, "stray_cost": 0.7, "stray_linger_cost": 1.0, "reading_discount": 0.4, "wander_cost": 0.5},
    **{"start_cost": 0.7, "idle_look_cost": 0.4, "wandering_cost": 0.6, "broken_off_cost": 1.2, "pick_cost": 0.7},
}
_SHARED |= {"idle_blink_cost": 0.4, "level_weight": 0.1}
_WORDS = {"word_lm_weight": 0.1, "word_cost": 0.6, "hunting_cost": 0.5, "repeated_key_cost": 0.4, "mark_cost": 0.8}
_WORDS |= {"missed_key_cost": 1.2, "word_linger_cost": 0.06}
_ALPHABETS = {"lm_weight": 0.12, "symbol_cost": 0.6, "idle_pick_cost": 0.8, "wake_cost": 1.0, "held_blink_cost": 0.8}
_ALPHABETS |= {"wake_odds": 0.2}
STEPS = _SHARED | _WORDS | _ALPHABETS
_SIGNED = ("symbol_cost", "word_cost")
_BATCH = 70_000  # frames that are read in a step, each way
_RATE, _PULL = 0.07, 0.01  # in perturbations a step; and the share of its change that a cost gives back


class _ExpectedFalseAlarms(Verifier):
    """Sums the chances of all that it judges for good. That varies smoothly, where false events are too rare to."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        super().__init__(weights)
        self.events = self._last = 0.0

    def judge(self, outputs: Sequence[Output], kinds: Sequence[Kind], now: int) -> np.ndarray:
        odds = super().judge(outputs, kinds, now)
        self._last = (1 + np.tanh(odds[0] / 2)) / 2 * (1 + kinds[0].command)
        return odds

    def remember(self, output: Output, odds: float) -> None:
        super().remember(output, odds)
        self.events += self._last


def with_costs(model: Model, values: Mapping[str, float]) -> Model:
    """The model with these costs, among which may be its acoustic scale."""
    costs = {**model.costs, **values}
    return replace(model, acoustic_scale=costs.pop("acoustic_scale", model.acoustic_scale), costs=costs)


def fit_costs(
    scored: Sequence[tuple[Trial, CachedScores]],
    model: Model,
    steps: int,
    seed: int = 0,
    progress: Progress = None,
    rows: Mapping[str, Row] = ROWS,
) -> dict[str, float]:
    """The costs of `STEPS`, starting from the model's, with its verifier in the loop."""
    among = {row: sums[1] for row, sums in totals([(trial, Reading("", [], [])) for trial, _ in scored]).items()}
    pieces, rng, names = in_pieces(scored), np.random.default_rng(seed), list(STEPS)
    frames, words = np.array([(len(scores.scores), trial.grammar.words) for trial, scores in pieces]).T
    start, sizes = (
        np.array([{**model.costs, "acoustic_scale": model.acoustic_scale}[n] for n in names]),
        [*STEPS.values()],
    )
    least = np.where(np.isin(names, _SIGNED), -np.inf, 0.0)

    def values(moved: np.ndarray) -> dict[str, float]:
        return dict(zip(names, np.maximum(start + moved * sizes, least).round(3).tolist(), strict=True))

    def losses(moved: np.ndarray, drawn: np.ndarray) -> np.ndarray:
        replayer, found = Replayer(with_costs(model, values(moved))), []
        for trial, scores in (pieces[number] for number in drawn):
            reading = replayer.read(trial, scores, expected := _ExpectedFalseAlarms(model.verifier))
            counts = [(trial.row, expected.events, 0.0)] if trial.is_idling else trial.count(trial, reading)
            found.append(sum(n / among[row] / rows[row].point for row, n, _ in counts if rows[row].point))
        return np.array(found)

    moved, path, changes, tries, spread = np.zeros(len(names)), [], np.zeros(len(pieces)), np.zeros(len(pieces)), 0.0
    for step in range(steps):
        family = words == step % 2
        # The mean squared change of each, starting from a guess that is worth half a try.
        worth = family * np.sqrt((changes + 0.5 * (changes.sum() + 1e-3) / (tries.sum() + 1)) / (tries + 0.5) / frames)
        chances = np.minimum(1.0, worth * _BATCH / (worth @ frames))
        drawn = np.flatnonzero(rng.random(len(pieces)) < chances)
        push = rng.choice([-1.0, 1.0], len(names)) * ~np.isin(names, [*(_ALPHABETS if step % 2 else _WORDS)])
        change = losses(moved + push, drawn) - losses(moved - push, drawn)
        changes[drawn], tries[drawn] = changes[drawn] + change**2, tries[drawn] + 1
        slope = float(change @ (1 / chances[drawn]))
        spread += (slope**2 - spread) / min(step + 1, 20)
        moved = (1 - _PULL) * moved - _RATE * np.clip(slope / (np.sqrt(spread) + 1e-12), -2, 2) * push
        path.append(moved)
        if progress:
            progress("Fitting the costs", step + 1, steps)
    return values(np.mean(path[steps // 2 :] or [moved], axis=0))
