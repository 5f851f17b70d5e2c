"""Finding, reading and writing language models: the built-in ones, our own files, and ARPA."""

import codecs
import gzip
import json
import os
import zlib
from functools import cache
from pathlib import Path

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
BUILT_IN = ("english", "english-words", "katakana")
DATA = Path(__file__).parent / "data"
_FORMAT = "eyewrite-lm"  # the one metadata key; safetensors writes several in no fixed order
_LONGEST_LINE = 1 << 16  # characters; a file without line ends is not read whole


def load_lm(source: str | os.PathLike[str] | LanguageModel) -> LanguageModel:
    """A built-in model by its name, or a file: our own format, ARPA, or gzipped ARPA."""
    if isinstance(source, LanguageModel):
        return source
    if isinstance(source, str) and source in BUILT_IN:
        return _built_in(source)
    if not os.path.isfile(source):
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
        data = _pack(model)
    with replacing(target, LanguageModelError) as scratch:
        scratch.write_bytes(data)


@cache
def _built_in(name: str) -> LanguageModel:
    return _read(DATA / f"{name}.lm")


def _read(path: Path) -> LanguageModel:
    try:
        with open(path, "rb") as file:
            head = file.read(10)
        if not head:
            raise LanguageModelError("it is empty")
        return _unpack(path) if head[4:] == b'\0\0\0\0{"' else _read_arpa(path, head)
    except _NewerFormatError as error:
        raise LanguageModelError(f"{path}: {error}; upgrade eyewrite") from None
    except UnicodeError as error:
        raise LanguageModelError(f"{path}: is no language model, or is ARPA not in UTF-8; save it as UTF-8") from error
    except (LanguageModelError, OSError, EOFError, zlib.error, safetensors.SafetensorError) as error:
        raise LanguageModelError(
            f"{path}: not a usable language model ({error}); copy it again, or make one with: eyewrite lm train"
        ) from error


def _read_arpa(path: Path, head: bytes) -> LanguageModel:
    opener = gzip.open if head.startswith(b"\x1f\x8b") else open
    encoding = "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    with opener(path, "rt", encoding=encoding) as file:
        return LanguageModel.from_ngrams(*read_arpa(iter(lambda: file.readline(_LONGEST_LINE), "")))


class _NewerFormatError(Exception):
    pass


def _checksum(arrays: dict[str, np.ndarray]) -> int:
    checksum = 0
    for name in sorted(arrays):
        checksum = zlib.crc32(arrays[name].tobytes(), checksum)
    return checksum


def _pack(model: LanguageModel) -> bytes:
    arrays = model.tables._asdict()
    arrays["token"] = arrays["token"].astype(np.min_scalar_type(len(model.tokens)))
    arrays["vocabulary"] = np.frombuffer("\n".join(model.tokens).encode(), np.uint8)
    header = {"version": VERSION, "order": model.order, "unit": model.unit, "credit": model.credit}
    return safetensors.numpy.save(arrays, {_FORMAT: json.dumps(header | {"crc32": _checksum(arrays)})})


def _unpack(path: Path) -> LanguageModel:
    try:
        with safetensors.safe_open(path, "numpy") as file:
            metadata = file.metadata() or {}
            if _FORMAT not in metadata:
                raise LanguageModelError("it holds some other kind of model")
            header = json.loads(metadata[_FORMAT])
            if header["version"] > VERSION:
                raise _NewerFormatError(f"its format {header['version']} is newer than this eyewrite reads ({VERSION})")
            arrays = {name: file.get_tensor(name) for name in (*NgramTables._fields, "vocabulary")}
        if _checksum(arrays) != header["crc32"]:
            raise LanguageModelError("its checksum is wrong")
        tokens = tuple(arrays.pop("vocabulary").tobytes().decode().split("\n"))
        order, unit, credit = header["order"], header["unit"], header["credit"]
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise LanguageModelError("its header is damaged") from error
    if tokens[:3] != SPECIAL or unit not in UNITS or not isinstance(order, int) or not 1 <= order <= MAX_ORDER:
        raise LanguageModelError("its header is damaged")
    if arrays["token"].dtype.kind == "u":
        arrays["token"] = arrays["token"].astype(np.int32)
    tables = NgramTables(**arrays)
    validate(tables, len(tokens))
    return LanguageModel(tokens, order, unit, tables, str(credit))
