"""Finding, reading and writing language models: the built-in ones, our own files, and ARPA."""

import codecs
import gzip
import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import safetensors
import safetensors.numpy

from ..base.storage import replacing
from .arpa import arpa_lines, read_arpa
from .errors import LanguageModelError
from .kenlm import is_kenlm_binary
from .model import LanguageModel
from .ngrams import MAX_ORDER
from .tables import NgramTables, validate
from .tokens import SPECIAL, UNITS

VERSION = 1
LANGUAGES = {"en": "english", "de": "german", "es": "spanish", "fr": "french"}  # the code and the file of each
BUILT_IN = (*(name + part for name in LANGUAGES.values() for part in ("", "-words")), "katakana")
WORDS = "#words"  # after the path of a language, for its word model
DATA = Path(__file__).parent / "data"
_FORMAT = "eyewrite-lm"  # the one metadata key; safetensors writes several in no fixed order
_LONGEST_LINE = 1 << 16  # characters; a file without line ends is not read whole


class Part(NamedTuple):
    """What one model puts into a file."""

    header: dict[str, Any]
    arrays: dict[str, np.ndarray]


class _NewerFormatError(Exception):
    pass


class _NotUnicodeError(Exception):
    pass


def load_lm(source: str | os.PathLike[str] | LanguageModel) -> LanguageModel:
    """A built-in model by its name, or a file: our own format, ARPA, or gzipped ARPA."""
    if isinstance(source, LanguageModel):
        return source
    if isinstance(source, str) and source in BUILT_IN:
        return _built_in(source)
    if not os.path.isfile(source):
        if os.path.isfile(language := os.fspath(source).removesuffix(WORDS)):
            return _read(Path(language), "words")
        raise LanguageModelError(
            f"{source}: no such language model or file; choose from {', '.join(BUILT_IN)}, or give a file"
        )
    if is_kenlm_binary(source):
        raise LanguageModelError(f"{source}: a KenLM binary can only rescore; give the ARPA file it was built from")
    return _read(Path(source))


def save_lm(model: LanguageModel, path: str | os.PathLike[str]) -> None:
    """Write ARPA if the name ends in .arpa or .arpa.gz, and our own format otherwise. The write is atomic."""
    target = Path(path)
    if target.name.lower().endswith((".arpa", ".arpa.gz")):
        data = "".join(arpa_lines(model.to_ngrams())).encode()
        data = gzip.compress(data, 6, mtime=0) if target.suffix.lower() == ".gz" else data
    else:
        data = pack(to_part(model))
    with replacing(target, LanguageModelError) as scratch:
        scratch.write_bytes(data)


@cache
def _built_in(name: str) -> LanguageModel:
    stem, _, part = name.partition("-")
    return _read(DATA / f"{stem}.lm", part)


@contextmanager
def reading(path: Path, kind: str = "language model", command: str = "train") -> Iterator[None]:
    """Turn whatever a bad file causes into one line. `eyewrite lm COMMAND` makes a good one."""
    remedy = f"copy it again, or make one with: eyewrite lm {command}"
    try:
        yield
    except _NewerFormatError as error:
        raise LanguageModelError(f"{path}: {error}; upgrade eyewrite") from None
    except _NotUnicodeError as error:
        raise LanguageModelError(f"{path}: is no language model, or is ARPA not in UTF-8; save it as UTF-8") from error
    except (LanguageModelError, OSError, EOFError, zlib.error, safetensors.SafetensorError) as error:
        raise LanguageModelError(f"{path}: not a usable {kind} ({error}); {remedy}") from error
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise LanguageModelError(f"{path}: not a usable {kind} (its header is damaged); {remedy}") from error


def is_compact(path: str | os.PathLike[str]) -> bool:
    with open(path, "rb") as file:
        return file.read(10)[4:] == b'\0\0\0\0{"'


def _read(path: Path, part: str = "") -> LanguageModel:
    with reading(path):
        return from_part(read_part(path, part)) if part or is_compact(path) else _read_arpa(path)


def _read_arpa(path: Path) -> LanguageModel:
    with open(path, "rb") as raw:
        head = raw.read(2)
    if not head:
        raise LanguageModelError("it is empty")
    opener = gzip.open if head == b"\x1f\x8b" else open
    encoding = "utf-16" if head in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    try:
        with opener(path, "rt", encoding=encoding) as file:
            return LanguageModel.from_ngrams(*read_arpa(iter(lambda: file.readline(_LONGEST_LINE), "")))
    except UnicodeError as error:
        raise _NotUnicodeError from error


def _checksum(arrays: dict[str, np.ndarray]) -> int:
    checksum = 0
    for name in sorted(arrays):
        checksum = zlib.crc32(arrays[name].tobytes(), checksum)
    return checksum


def pack(main: Part, further: Mapping[str, Part] | None = None) -> bytes:
    """One file. The arrays of a further part have its name and a dot before theirs, and its header is in "parts"."""
    header: dict[str, Any] = {"version": VERSION, **main.header, "crc32": _checksum(main.arrays)}
    arrays = dict(main.arrays)
    for name, part in (further or {}).items():
        header.setdefault("parts", {})[name] = part.header | {"crc32": _checksum(part.arrays)}
        arrays |= {f"{name}.{key}": array for key, array in part.arrays.items()}
    return safetensors.numpy.save(arrays, {_FORMAT: json.dumps(header)})


def read_part(path: Path, name: str = "") -> Part:
    """The main part of a file, or a further one. Call it while `reading`."""
    with safetensors.safe_open(path, "numpy") as file:
        metadata = file.metadata() or {}
        if _FORMAT not in metadata:
            raise LanguageModelError("it holds some other kind of model")
        header = json.loads(metadata[_FORMAT])
        check_version(header, VERSION)
        if name and "parts" not in header:
            raise LanguageModelError("it holds one model, not a whole language")
        header = header["parts"][name] if name else header
        keys = [key.rpartition(".") for key in file.keys()]  # noqa: SIM118 (not a dictionary)
        arrays = {key: file.get_tensor(part + dot + key) for part, dot, key in keys if part == name}
    if _checksum(arrays) != header["crc32"]:
        raise LanguageModelError("its checksum is wrong")
    return Part(header, arrays)


def check_version(header: Mapping[str, Any], newest: int) -> None:
    if header["version"] > newest:
        raise _NewerFormatError(f"its format {header['version']} is newer than this eyewrite reads ({newest})")


def to_part(model: LanguageModel) -> Part:
    arrays = model.tables._asdict()
    arrays["token"] = arrays["token"].astype(np.min_scalar_type(len(model.tokens)))
    arrays["vocabulary"] = np.frombuffer("\n".join(model.tokens).encode(), np.uint8)
    return Part({"order": model.order, "unit": model.unit, "credit": model.credit}, arrays)


def from_part(part: Part) -> LanguageModel:
    header, arrays = part.header, dict(part.arrays)
    tokens = tuple(arrays.pop("vocabulary").tobytes().decode().split("\n"))
    order, unit, credit = header["order"], header["unit"], header["credit"]
    if tokens[:3] != SPECIAL or unit not in UNITS or not isinstance(order, int) or not 1 <= order <= MAX_ORDER:
        raise LanguageModelError("its header is damaged")
    if arrays["token"].dtype.kind == "u":
        arrays["token"] = arrays["token"].astype(np.int32)
    tables = NgramTables(**arrays)
    validate(tables, len(tokens))
    return LanguageModel(tokens, order, unit, tables, str(credit))
