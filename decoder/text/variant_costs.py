"""Which of a letter's common paths this writer uses, learnt as the stream goes."""

from collections import deque

import numpy as np

from ..graph.vocabulary import ROOT, Vocabulary

_REMEMBERED = 400  # symbols; another person may take over
_HABIT = 1.5  # takes of a letter after which they count as much as what people do in general
_BENEFIT = 3.0  # letters on which a writer is taken to have left the grammar's paths, before any is seen


class VariantCosts:
    """Prices the variants of a vocabulary. The grammar's own paths always stay free.

    Whoever keeps to those finds all variants dearer and dearer. Whoever has a way of their own finds it cheaper.
    """

    def __init__(self, vocabulary: Vocabulary) -> None:
        assert vocabulary.chances is not None
        self._vocabulary, self._chances = vocabulary, vocabulary.chances
        self._used: deque[int] = deque(maxlen=_REMEMBERED)  # arcs

    def note(self, label: int, symbol: str, command: str | None) -> np.ndarray:
        """Take what was committed. Returns the cost of each of the vocabulary's arcs from now on."""
        arcs, outputs, chances = self._vocabulary.arcs, self._vocabulary.outputs, self._chances
        row = ROOT * arcs.columns + arcs.column[label]
        if symbol:
            self._used += [arc for arc in range(*arcs.first[row : row + 2]) if outputs[arcs.output[arc]] == symbol]
        elif command in ("delete", "next") and self._used:
            self._used.pop()
        uses, varies, output = np.bincount(self._used, minlength=len(chances)), chances > 0, np.maximum(arcs.output, 0)
        takes, expected = (np.bincount(output, each)[output] for each in (uses, chances))
        leaves = min(1.0, (uses[varies].sum() + _BENEFIT) / (uses @ expected + _BENEFIT))
        now = (uses + _HABIT * leaves * chances) / (takes + _HABIT)
        costs = arcs.cost.copy()
        costs[varies] += np.log(chances[varies] / now[varies])
        return costs
