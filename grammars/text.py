"""Text as people save it: in any common encoding, and spelled in more than one way."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from ..base.errors import InputError

MAX_TEXT_BYTES = 1 << 30  # ten million sentences; texts are held whole, unlike recordings

_MARKS = (  # UTF-32 first, because its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "an Excel workbook, a Word document or another zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook or a Word document",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive",
}
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])  # not white space, DOS end-of-file or escape
# Byte patterns that Western text all but never holds: lead bytes of kana and common kanji that are rare signs in
# Windows-1252, three accented letters in a row, two kanji, or a cell of nothing but half-width Katakana.
_JAPANESE = re.compile(
    rb"[\x81-\x83\x86-\x89\x8b\x8d-\x90\x98\x9b\x9d][\x40-\xfc]|[\x80-\xfc]{3,}|[\xa6-\xdf]{2}"
    rb"|(?:[\x88-\x9f][\x40-\xfc]){2}"
    rb"|(?<![^,;\t\r\n\"])[\xb1-\xb4\xb6-\xdd](?![^,;\t\r\n\"])"
)
_WESTERN = re.compile(rb"(?<![\x80-\xff])[A-Za-z][\x91-\x97\xc0-\xff][A-Za-z]|(?<![\x80-\xff])[\xb0\xb5][A-Za-z]")
_FOLDED = str.maketrans(
    dict.fromkeys("‘’‚‛ʼ´`′", "'")
    | dict.fromkeys("“”„‟″", '"')
    | dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\u00ad", "")
    | {"゛": "\u3099", "゜": "\u309a"}  # the combining forms, which NFKC joins to their kana
)
_TO_KATAKANA = {code: code + 0x60 for code in (*range(0x3041, 0x3097), 0x309D, 0x309E)}
_LONE_MARKS = str.maketrans("\u3099\u309a", "゛゜")
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r]")


def _decoded(data: bytes, encoding: str, whole: bool) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(data, final=whole)
    except UnicodeError:
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 shows in its high bytes, which are nearly all 00 (Latin) or 30 (kana)."""
    sample = data[:4096].rstrip(b"\0")
    even, odd = sample[0::2], sample[1::2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 0 in high and high.count(0) + high.count(0x30) > 0.6 * len(high) and low.count(0) <= 0.2 * len(low):
            return encoding
    return None


def detect_encoding(data: bytes, name: object, whole: bool = True) -> str:
    """Name the codec of a file's bytes; `whole` is False when they are only its beginning."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{name}: is {kind}, not plain text; save or unpack it as CSV or plain text")
    if utf16 := _unmarked_utf16(data):
        return utf16
    sample = re.sub(b"\0{256,}", b"", data[:65536]).rstrip(b"\0")  # a power cut can leave zeros in a good file
    if len(sample) - len(sample.translate(None, _CONTROLS)) > 0.02 * len(sample):
        raise InputError(f"{name}: holds binary data, not text; check that it is the right file")
    if _decoded(data, "utf-8", whole) is not None:
        return "utf-8"
    loose = data.decode("utf-8", "replace")
    broken = loose.count("\ufffd")
    if len(loose) - len(loose.encode("ascii", "ignore")) - broken > 2 * broken:
        return "utf-8"  # damaged in places, but no legacy code page gives so many valid sequences
    if _decoded(data, "cp932", whole) is not None and len(_JAPANESE.findall(data)) > len(_WESTERN.findall(data)):
        return "cp932"
    return "cp1252"


def read_text(path: str | os.PathLike[str]) -> str:
    """Read UTF-8, UTF-16, Windows-1252 or Shift-JIS, with or without a mark. Line ends become \\n."""
    try:
        with Path(path).open("rb") as file:
            too_long = os.fstat(file.fileno()).st_size > MAX_TEXT_BYTES
            data = b"" if too_long else file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    if too_long or len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: is larger than the 1 GB that a text may be; split it")
    encoding = detect_encoding(data, path)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}: line {line} is damaged or in another encoding; save the file as UTF-8") from error
    return re.sub("\r+\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a\0")


def read_lines(path: str | os.PathLike[str]) -> list[str]:
    """The lines of a text, blank ones included, without their line ends."""
    text = read_text(path)
    return text.removesuffix("\n").split("\n") if text else []


def read_phrases(path: str | os.PathLike[str]) -> list[str]:
    """One name or phrase a line; blank lines and those that begin with # do not count."""
    return [line.strip() for line in read_lines(path) if line.strip() and not line.lstrip().startswith("#")]


def normalise(text: str) -> str:
    """One spelling for a line: lower case, straight quotes, composed full-width Katakana, single inner spaces."""
    if not text.isascii() or "`" in text:
        text = unicodedata.normalize("NFKC", text.translate(_FOLDED)).translate(_FOLDED | _TO_KATAKANA)
        text = unicodedata.normalize("NFC", text.lower()).translate(_LONE_MARKS)
    return " ".join(text.lower().split())


def guard_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_cell(cell: str) -> str:
    """Undo `guard_cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
