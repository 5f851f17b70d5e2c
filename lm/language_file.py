"""A whole language in one file: a character model, with its word model and its spelling as further parts."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.storage import replacing
from .errors import LanguageModelError
from .model import LanguageModel
from .spelling import SpellingModel
from .storage import Part, check_version, from_part, is_compact, pack, read_part, reading, to_part

VERSION = 1


@dataclass(frozen=True)
class LanguageModels:
    """All that a language needs. `code` is its ISO 639 code, such as "pl", by which a voice is found."""

    code: str
    characters: LanguageModel
    words: LanguageModel
    spelling: SpellingModel


def save_language(language: LanguageModels, path: str | os.PathLike[str]) -> None:
    """The write is atomic."""
    model = language.spelling
    rows = (key if key == form else f"{key} {form}" for key, form in zip(model.keys, model.forms, strict=True))
    habits = {"accents": model.accents, "endings": model.endings, "openers": model.openers, "spaced": model.spaced}
    words = np.frombuffer("\n".join(rows).encode(), np.uint8)
    parts = {
        "language": Part({"version": VERSION, "code": language.code}, {}),
        "words": to_part(language.words),
        "letters": to_part(model.letters),
        "spelling": Part(habits, {"words": words, "counts": model.counts, "weights": model.weights}),
    }
    with replacing(path, LanguageModelError) as scratch:
        scratch.write_bytes(pack(to_part(language.characters), parts))


def read_code(path: Path) -> str:
    """The code of the language in a file, without reading its models."""
    with reading(path, "language", "language"):
        if not is_compact(path):
            raise LanguageModelError("it is some other kind of file")
        header = read_part(path, "language").header
        check_version(header, VERSION)
        if not re.fullmatch(r"[A-Za-z][\w-]{1,15}", header["code"]):  # no checksum covers it, and a voice is given it
            raise LanguageModelError("its language code is damaged")
        return header["code"]


def read_spelling(path: Path) -> SpellingModel:
    read_code(path)
    with reading(path, "language", "language"):
        header, arrays = read_part(path, "spelling")
        rows = arrays["words"].tobytes().decode().split("\n")
        model = SpellingModel(
            keys=[row.partition(" ")[0] for row in rows],
            forms=[row.rpartition(" ")[2] for row in rows],
            counts=arrays["counts"],
            weights=arrays["weights"],
            letters=from_part(read_part(path, "letters")),
            accents={str(base): [*map(str, letters)] for base, letters in header["accents"].items()},
            endings=[(str(one), str(other)) for one, other in header["endings"]],
            openers={str(mark): str(opener) for mark, opener in header["openers"].items()},
            spaced=str(header["spaced"]),
        )
        size = model.weights.size
        counted = model.counts.shape == (len(rows),) and (model.counts >= 0).all() and all(model.forms)
        if not counted or model.weights.shape != (size,) or size < 2 or size & (size - 1) or "" in model.accents:
            raise LanguageModelError("its spelling is damaged")
        return model
