"""A small recurrent word model, on numpy, mixed with the n-gram. It remembers a whole sentence, and not two words."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import safetensors
import safetensors.numpy

from ..base.storage import replacing
from .errors import LanguageModelError
from .model import LanguageModel
from .storage import DATA, load_lm
from .tokens import END, START_INDEX, UNKNOWN_INDEX

NEURAL = "english-neural"
VERSION = 1
_FORMAT = "eyewrite-neural-lm"
_SHARE = 0.5  # of the network in the mixture; not fitted
_LONGEST = 40  # words that are looked back on


def save_network(path: Path, words: Sequence[str], tensors: Mapping[str, np.ndarray], credit: str) -> None:
    """In half precision. `words` start with the special tokens; `NeuralWords` names the tensors."""
    header = json.dumps({"version": VERSION, "words": list(words), "credit": credit})
    halved = {name: np.ascontiguousarray(tensor, dtype=np.float16) for name, tensor in tensors.items()}
    with replacing(path) as scratch:
        scratch.write_bytes(safetensors.numpy.save(halved, {_FORMAT: header}))


class NeuralWords:
    """An LSTM over the commonest words. What it gives to all others is shared among them as the n-gram would.

    Its tensors are `embedding` (words, d), which is also the output layer, with `bias`; `gates` (4h, d + h) in torch's
    order, with `gates_bias`; and `projection` (d, h), with `projection_bias`.
    """

    unit = "word"

    def __init__(self, path: Path, ngram: LanguageModel) -> None:
        with safetensors.safe_open(path, framework="numpy") as file:
            header = json.loads(file.metadata()[_FORMAT])
            self._tensors = {name: file.get_tensor(name).astype(np.float32) for name in list(file.keys())}
        if header["version"] > VERSION:
            raise LanguageModelError(f"{path}: was written by a newer eyewrite; upgrade eyewrite to open it")
        self.ngram, self._numbers = ngram, {word: number for number, word in enumerate(header["words"])}
        self._tokens = np.array([ngram.index(word) for word in header["words"][1:]])
        self._after = lru_cache(maxsize=1024)(self._step)
        self._cost = lru_cache(maxsize=4096)(self._word_cost)

    def _step(self, before: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
        """The LSTM's output and cell after the start of a sentence and these words."""
        tensors, nothing = self._tensors, np.zeros(len(self._tensors["gates"]) // 4, dtype=np.float32)
        output, cell = self._after(before[:-1]) if before else (nothing, nothing)
        word = tensors["embedding"][self._numbers.get(before[-1], UNKNOWN_INDEX) if before else START_INDEX]
        gates = (tensors["gates"] @ np.concatenate([word, output]) + tensors["gates_bias"]).reshape(4, -1)
        entry, forget, _, leave = 0.5 + 0.5 * np.tanh(0.5 * gates)
        cell = forget * cell + entry * np.tanh(gates[2])
        return leave * np.tanh(cell), cell

    def chances(self, before: Sequence[str]) -> np.ndarray:
        """The probability of each token of the n-gram, after a sentence that begins with these words."""
        tensors, (output, _) = self._tensors, self._after(tuple(before[-_LONGEST:]))
        scores = tensors["embedding"] @ (tensors["projection"] @ output + tensors["projection_bias"]) + tensors["bias"]
        own = np.exp(scores - scores.max(), dtype=float)
        own /= own.sum()
        table = self.ngram.chances(self.ngram.state_after(before))
        common = table[self._tokens]
        table *= 1 - _SHARE + _SHARE * own[UNKNOWN_INDEX] / max(table.sum() - common.sum(), 1e-12)
        table[self._tokens] = (1 - _SHARE) * common + _SHARE * own[1:]
        return table

    def _word_cost(self, words: tuple[str, ...]) -> float:
        return -float(np.log(self.chances(words[:-1])[self.ngram.index(words[-1])]))

    def cost(self, tokens: Iterable[str]) -> float:
        """The negative natural logarithm of a sentence's probability, with its end."""
        words = (*tokens, END)
        return sum(self._cost(words[: at + 1]) for at in range(len(words)))


@cache
def shipped_network() -> NeuralWords:
    """English, mixed with `english-words`."""
    return NeuralWords(DATA / f"{NEURAL}.safetensors", load_lm("english-words"))
