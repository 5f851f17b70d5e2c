"""Fitting the verifier: what the search reads in each trial, whether it was meant, and a regression to tell which."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...acoustic import Model
from ...decoder.verifier import Kind, Output, Verifier, confidence_features
from ...decoder.verifier_features import BASES, FEATURES, IN_FLOW, KINDS, TERMS, expand
from ...grammars.grammar import PICKS
from ..scoring.intent import were_meant
from .replay import CachedScores, Replayer, in_pieces
from .rows import ROWS
from .trials import Trial

# The cost of squared weights. The terms that level off cost less than the plain ones, as they suit new people better.
_SHRINKAGE, _PLAIN_SHRINKAGE = 12.0, 70.0
_OVERLAP = 0.55  # the share of an output that must lie within writing
_DRAFT_WEIGHT = 0.15  # of a judgement that is made before the commit
# What a false output costs, against one that was meant and is lost: amid writing, and where there is none. One glance
# cannot be told from another, so a grammar of glances is only asked to lose little.
_AMID, _IDLE, _GLANCES, _COMMAND = 0.6, 2.7, 0.02, 2.0
_WORD, _ASLEEP = 1.6, 4.0  # times that in idling, for a whole word and for a `call` or `wake`
_NOT_REAL = 0.5  # times that where the idling is not real EOG
_AMID_LOST = 3.0  # an output that is lost amid writing also takes the context from those after it
_USUAL_LOSS = 0.03  # points of the scoreboard for one error. Where it is more, an output counts for up to `_LONE` times
_SHORT = 16.0  # a trial with fewer tokens than this counts each of them for more, up to `_LONE` times
_LONE = 4.0
BLANK = {"scaling": np.ones((2, FEATURES - KINDS)), "terms": np.zeros(TERMS), "confidence": np.zeros(6)}


class Examples(NamedTuple):
    features: np.ndarray  # (n, FEATURES)
    meant: np.ndarray
    weights: np.ndarray


class _Oracle(Verifier):
    """Judges by the truth, and notes what it is asked. It remembers what the model's own verifier would have said."""

    def __init__(self, trial: Trial, model: Model, worth: float = 1.0) -> None:
        super().__init__(model.verifier)
        self._worth = min(max(_SHORT / max(len(trial.clip.tokens), 1), worth, 1.0), _LONE)
        is_made_up = trial.is_idling and trial.row in ROWS and ROWS[trial.row].signal != "real"
        self._idle = _IDLE * (_NOT_REAL if is_made_up else 1)
        self._odds, frame_seconds = 0.0, model.features.frame_seconds
        self._spans = np.reshape(trial.clip.spans, (-1, 2)) / frame_seconds
        self._commands = np.array([t.startswith("<") and t[1:-1] not in PICKS for t in trial.clip.tokens], dtype=bool)
        self._picks = np.array([token[1:-1] in PICKS for token in trial.clip.tokens], dtype=bool)
        self.rows: list[tuple[np.ndarray, bool, float]] = []
        self._asked: list[tuple[np.ndarray, bool, float]] = []

    def _was_meant(self, output: Output, kind: Kind) -> bool:
        alike = self._spans[(self._commands == kind.command) & (self._picks == kind.pick)] + (-6, 6)
        within = (np.minimum(alike[:, 1], output.end) - np.maximum(alike[:, 0], output.start)).clip(0)
        # A long wait before its last look does not make an output false, if it holds a whole token.
        whole = within >= 0.8 * (alike[:, 1] - alike[:, 0] - 12)
        return bool(within.sum() > _OVERLAP * (output.end - output.start) or (whole & (within > 0)).any())

    def judge(self, outputs: Sequence[Output], kinds: Sequence[Kind], now: int) -> np.ndarray:
        meant, kind = list(map(self._was_meant, outputs, kinds)), kinds[0]
        idle = self._idle * (_ASLEEP if kind.asleep else _WORD if kind.words else 1)
        cost = _GLANCES if kind.glances else (_AMID if self._is_near(outputs[0]) else idle)
        (features, *_), (self._odds, *_) = self.assess(outputs, kinds, now)
        weight = self._worth * (_AMID_LOST if features[IN_FLOW] > 0.3 else 1) if meant[0] else cost
        self._asked.append((features, meant[0], weight * (_COMMAND if kind.command else 1)))
        return np.where(meant, 1.0, -3.0)  # so that either is asked again until the writer stops, and no longer

    def _is_near(self, output: Output) -> bool:
        return len(self._spans) > 0 and self._spans[0, 0] < output.end and output.start < self._spans[-1, 1]

    def remember(self, output: Output, odds: float) -> None:
        super().remember(output, self._odds)
        *earlier, last = self._asked
        self.rows += [last, *((features, meant, _DRAFT_WEIGHT * weight) for features, meant, weight in earlier[:1])]
        self._asked = []


def examples(scored: Sequence[tuple[Trial, CachedScores]], model: Model) -> Examples:
    """All that the search reads in these trials with the model's costs.

    Some features are the verifier's own earlier verdicts, so fit twice: first from a model that has none.
    """
    model = replace(model, verifier=model.verifier or BLANK)
    replayer, rows = Replayer(model), []
    tokens = Counter(trial.row for trial, _ in scored for _ in trial.clip.tokens)
    for trial, scores in in_pieces(scored):
        if not trial.options.get("isolated"):
            point = abs(ROWS[trial.row].point) if trial.row in ROWS and trial.clip.tokens else 0.0
            worth = 100 / (tokens[trial.row] * point) / _USUAL_LOSS if point else 1.0
            replayer.read(trial, scores, oracle := _Oracle(trial, model, worth))
            rows += oracle.rows
    return Examples(*map(np.array, zip(*rows, strict=True)))


def _regress(terms: np.ndarray, truths: np.ndarray, weights: np.ndarray, shrinkage: float | np.ndarray) -> np.ndarray:
    """Weighted logistic regression."""
    from scipy.optimize import minimize
    from scipy.special import expit

    signed = terms * np.where(truths, -1.0, 1.0)[:, None]

    def loss(line: np.ndarray) -> tuple[float, np.ndarray]:
        against = signed @ line
        value = weights @ np.logaddexp(0, against) + (shrinkage * line) @ line / 2
        return value, (weights * expit(against)) @ signed + shrinkage * line

    def curvature(line: np.ndarray) -> np.ndarray:
        chances = expit(signed @ line)
        rooted = signed * np.sqrt(weights * chances * (1 - chances))[:, None]
        return rooted.T @ rooted + shrinkage * np.eye(len(line))

    start, options = np.zeros(terms.shape[1]), {"gtol": 0.1}
    return minimize(loss, start, jac=True, hess=curvature, method="trust-exact", options=options).x


def fit_verifier(*parts: Examples) -> dict[str, np.ndarray]:
    """Its confidence is still to be fitted."""
    features, meant, weights = map(np.concatenate, zip(*parts, strict=True))
    scaling = np.array([features.mean(axis=0), np.maximum(features.std(axis=0), 0.3)])[:, :-KINDS].copy()
    terms = np.empty((len(features), TERMS))
    for own, row in zip(features, terms, strict=True):
        expand(own, scaling, row)
    shrinkage = np.full(TERMS, _SHRINKAGE)
    shrinkage[: -KINDS - 1 : BASES] = _PLAIN_SHRINKAGE
    line = _regress(terms, meant, weights, shrinkage)
    return {"scaling": scaling, "terms": line, "confidence": np.array([0.0, 0.0, 1.0, 0.0, 0.0, 0.0])}


class _ConfidenceRecorder(Verifier):
    """Notes what each confidence is made from."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        super().__init__(weights)
        self.seen: dict[float, np.ndarray] = {}

    def confidence(self, odds: float, lead: float, words: bool) -> float:
        self.seen[len(self.seen)] = confidence_features(odds, lead, words)
        return len(self.seen) - 1


def confidence_examples(scored: Sequence[tuple[Trial, CachedScores]], model: Model) -> np.ndarray:
    """A row for each event that the model's verifier lets through: its features, and last whether it was right."""
    replayer, rows = Replayer(model), []
    for trial, scores in scored:
        if trial.clip.tokens and not trial.options.get("isolated"):
            events = replayer.read(trial, scores, recorder := _ConfidenceRecorder(model.verifier)).events
            verdicts = zip(events, were_meant(events, trial.clip), strict=True)
            rows += [[*recorder.seen[event.confidence], right] for event, right in verdicts]
    return np.array(rows)


def with_confidence(verifier: Mapping[str, np.ndarray], events: np.ndarray) -> dict[str, np.ndarray]:
    """The verifier, with a logistic regression on the rows of `confidence_examples`."""
    return {**verifier, "confidence": _regress(events[:, :-1], events[:, -1], np.ones(len(events)), 1.0)}


def fit_confidence(scored: Sequence[tuple[Trial, CachedScores]], model: Model) -> dict[str, np.ndarray]:
    """Both of those steps."""
    return with_confidence(model.verifier, confidence_examples(scored, model))
