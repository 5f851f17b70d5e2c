"""From tokenised corpora to one model: estimate each, interpolate, prune."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from ..base.progress import Progress
from .errors import LanguageModelError
from .kneser_ney import kneser_ney
from .mixing import mix, tune_weights
from .model import LanguageModel
from .ngrams import MAX_ORDER
from .pruning import prune as prune_ngrams
from .tokens import UNITS, vocabulary

Sentences = Sequence[Sequence[str]]
DEFAULT_ORDER = {"character": 6, "word": 3}  # 6 is the most that a stock KenLM loads
HOLD_OUT_EVERY = 10


@dataclass(frozen=True)
class Training:
    """A trained model, and the share that each corpus has in it."""

    model: LanguageModel
    weights: tuple[float, ...]


def _check(corpora: Sequence[Sentences], unit: str, order: int, weights: Sequence[float] | None, prune: float) -> None:
    if unit not in UNITS:
        raise LanguageModelError(f"there is no unit {unit!r}; choose {' or '.join(UNITS)}")
    if not 1 <= order <= MAX_ORDER:
        raise LanguageModelError(f"the order is {order}; choose one from 1 to {MAX_ORDER}")
    if not corpora or not all(any(corpus) for corpus in corpora):
        raise LanguageModelError("a corpus has no text; give one sentence a line")
    if weights is not None and (len(weights) != len(corpora) or not all(0 < w < math.inf for w in weights)):
        raise LanguageModelError(f"the weights do not fit; give {len(corpora)} positive numbers, one for each text")
    if not 0 <= prune < math.inf:
        raise LanguageModelError(f"the pruning threshold is {prune}; try 1e-7, or 0 to keep everything")


def train_lm(
    corpora: Sequence[Sentences],
    unit: str = "character",
    order: int | None = None,
    weights: Sequence[float] | None = None,
    prune: float = 0.0,
    alphabet: Sequence[str] = (),
    progress: Progress = None,
) -> Training:
    """Train an interpolated Kneser-Ney model on each corpus of tokenised sentences, and mix them.

    Without `weights`, they are tuned on every tenth sentence of the first corpus, so put first the text most like
    what will be written. `prune` is the entropy threshold. `alphabet` is in the vocabulary even where unseen.
    """
    order = DEFAULT_ORDER.get(unit, 1) if order is None else order
    _check(corpora, unit, order, weights, prune)
    report = progress or (lambda stage, done, total: None)
    tokens = vocabulary(chain([alphabet], *corpora))
    models = []
    for done, corpus in enumerate(corpora):
        report("Counting n-grams", done, len(corpora))
        models.append(kneser_ney(corpus, tokens, order))
    if weights is None and len(corpora) > 1 and len(corpora[0]) >= HOLD_OUT_EVERY:
        report("Tuning the weights", 0, 1)
        rest = [sentence for number, sentence in enumerate(corpora[0]) if number % HOLD_OUT_EVERY]
        weights = tune_weights([kneser_ney(rest, tokens, order), *models[1:]], corpora[0][::HOLD_OUT_EVERY])
    weights = weights or [1.0] * len(corpora)
    report("Building the model", 0, 1)
    mixed = mix(models, weights)
    model = LanguageModel.from_ngrams(prune_ngrams(mixed, prune) if prune else mixed, unit)
    return Training(model, tuple(weight / sum(weights) for weight in weights))
