"""Users' own KenLM models, ARPA or binary, for rescoring n-best lists."""

import gzip
import math
import mmap
import os
from collections.abc import Iterable, Sequence

from ..base.errors import install_advice
from .errors import LanguageModelError
from .model import Evaluation
from .tokens import describe_spellings

_MAGIC = b"mmap lm http://kheafield.com/code"


def is_kenlm_binary(path: str | os.PathLike[str]) -> bool:
    """Whether the file was made by KenLM's build_binary."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def _spellings(path: str | os.PathLike[str]) -> set[str]:
    """The vocabulary, which KenLM's Python module does not list. A binary file ends with it, <unk> first."""
    if is_kenlm_binary(path):
        with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            start = data.rfind(b"<unk>\0")
            if start < 0:
                raise LanguageModelError(f"{path}: holds no vocabulary; run build_binary without -v")
            return set(data[start:].decode(errors="replace").split("\0")) - {""}
    with open(path, "rb") as file:
        opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
    spellings = set()
    with opener(path, "rb") as lines:
        for line in lines:
            if line.startswith(b"\\2-grams:"):
                break
            if len(fields := line.split()) > 1 and b"\t" in line:
                spellings.add(fields[1].decode(errors="replace"))
    return spellings


class KenLM:
    """Scores whole sentences with the KenLM library. `unit` is "character" or "word"."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        try:
            import kenlm
        except ImportError as error:
            raise LanguageModelError(f"{path}: reading it needs kenlm; {install_advice('kenlm')}") from error
        config = kenlm.Config()
        config.show_progress = False
        config.arpa_complain = kenlm.ARPALoadComplain.NONE
        try:
            self._model = kenlm.Model(os.fspath(path), config)
        except (OSError, UnicodeError) as error:
            cause = " ".join(str(error).split())[-160:]
            raise LanguageModelError(f"{path}: KenLM cannot read it ({cause}); build it again") from error
        self.order: int = self._model.order
        spellings = _spellings(path)
        self.unit, self._space = describe_spellings(spellings)
        self._in_capitals = "".join(word for word in spellings if not word.startswith("<")).isupper()

    def _spelt(self, token: str) -> str:
        return (token.upper() if self._in_capitals else token).replace(" ", self._space)

    def __contains__(self, token: str) -> bool:
        return self._spelt(token) in self._model

    def cost(self, tokens: Iterable[str]) -> float:
        """The negative natural logarithm of a sentence's probability, with its end."""
        sentence = " ".join(map(self._spelt, tokens))
        return -math.log(10) * sum(score for score, _, _ in self._model.full_scores(sentence))

    def evaluate(self, sentences: Sequence[Sequence[str]]) -> Evaluation:
        """Score a text of tokenised sentences."""
        tokens = sum(len(sentence) + 1 for sentence in sentences)
        unknown = sum(token not in self for sentence in sentences for token in sentence)
        return Evaluation(len(sentences), tokens, unknown, sum(map(self.cost, sentences)) / tokens / math.log(2))
