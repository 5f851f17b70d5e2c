"""Telling how a file's text is encoded. Unicode shows itself; a code page is named by the user, or else guessed."""

import codecs
import os
import re
from typing import NamedTuple

from ..base.errors import InputError

# In the environment, so that it reaches every reader, and the processes that decode files side by side.
VARIABLE = "EYEWRITE_ENCODING"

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
_SAMPLE_BYTES = 8192  # of the lines that are not ASCII
_TELLING_BYTES = 24  # beyond ASCII; with fewer, letter frequencies say nothing
_SIGNS = "\u00a0‘’‚“”„…–—«»¿¡°µ€£§©®²·×•"
_CYRILLIC = "абвгдежзийклмнопрстуфхцчшщъыьэюяё"
_CENTRAL = "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ"
# The code pages that are tried, the likeliest first, each with the letters of the languages that it is used for.
# Where a character takes two bytes, the range of first bytes of the common ones stands for the letters.
_CODE_PAGES: dict[str, str | re.Pattern[bytes]] = {
    "cp1252": "àâçéèêëîïôœùûü äöüßé áéíóúüñºª áàâãçéêíóôõúºª àèéìòù åäöé æøåé áðéíóúýþæö éèëïöü",
    "cp1250": _CENTRAL,
    "cp1251": f"{_CYRILLIC}№ {_CYRILLIC}іїєґў {_CYRILLIC}ђјљњћџѓќѕ",
    "cp949": re.compile(rb"[\xa1\xb0-\xc8][\xa1-\xfe]"),
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]|\xa6\xcc"),
    "koi8_u": f"{_CYRILLIC}іїєґ",
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].|[\xa1-\xdf]", re.S),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.S),
    "euc_jp": re.compile(rb"[\xa1\xa3-\xa5\xb0-\xcf]."),
    "iso8859_2": _CENTRAL,
    "cp1254": "çğıİöşüâîû",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
    "cp866": _CYRILLIC,
    "cp1253": "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐ",
    "cp1255": "".join(map(chr, range(0x5D0, 0x5EB))),
    "cp1256": "".join(map(chr, range(0x621, 0x653))) + "،؟پچژگک",
    "cp874": "".join(map(chr, range(0xE01, 0xE4E))),
}
_OTHER_SCRIPT = r"[\u0370-\u1fff\u3400-\u9fff\uac00-\ud7af]"
# What no word holds: three accented letters in a row or nothing else, two scripts, or a sign between letters.
_NO_WORD = re.compile(
    rf"(?<=[À-ɏ]{{2}})[À-ɏ]|\b[À-ɏ]{{2}}\b|(?<=[a-z])(?!μ){_OTHER_SCRIPT}(?!{_OTHER_SCRIPT})|[\u0400-\u1fff](?=[A-Za-z])"
    r"|(?<=[^\W\d])[‚„«¿¡°€£§©®²×•](?=[^\W\d])|[‚„¿¡°µ€£§©®²×•][^\0-\x7f\w]"
)
_ONLY_UNITS = re.compile(rb"\xb5[VvSs]|\xb0C")  # µ and ° have these bytes in every Windows code page that has them


class GuessedEncoding(UserWarning):
    """A text was read in a code page that may be the wrong one."""


class Encoding(NamedTuple):
    """A codec, and the warning that names it if it is a guess."""

    codec: str
    warnings: tuple[str, ...] = ()


def codec_named(name: str) -> str:
    """Python's name for an encoding that the user gave."""
    try:
        b"\n\n\n\n".decode(name, "ignore")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(f"there is no encoding {name!r}; give one such as cp1250, cp1251, gbk or cp949") from None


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


def _misfits(line: str, codec: str) -> float:
    """How many characters of a line would be out of place in any one language."""
    languages, beyond = _CODE_PAGES[codec], [character for character in line if not character.isascii()]
    if isinstance(languages, str):
        letters = [character for character in beyond if character not in _SIGNS]
        strange = min(
            sum(each not in own for each in letters) for own in (f"{a}{a.upper()}" for a in languages.split())
        )
    else:
        strange = 2 * sum(not languages.fullmatch(character.encode(codec, "replace")) for character in beyond)
    capitals = [(a, b) for a, b in zip(line, line[1:], strict=False) if b.isupper() and not (a + b).isascii()]
    odd_case = sum((a.islower() and a not in "µμ") + 0.1 * a.isupper() for a, _ in capitals)
    return strange + odd_case + len(_NO_WORD.findall(line))


def _guess(data: bytes) -> str:
    """charset-normalizer goes by letter frequencies, and a list of names has none. So it chooses among the code pages
    in which the text spells words; where that leaves a doubt that it cannot settle, the likeliest is taken."""
    from charset_normalizer import from_bytes

    lines = [line[:_SAMPLE_BYTES] for line in re.split(rb"[\r\n]+", data) if not line.isascii()]
    sample = b"\n".join(lines[:: 1 + sum(map(len, lines)) // _SAMPLE_BYTES])[:_SAMPLE_BYTES]
    beyond = sum(byte > 0x7F for byte in sample)
    readings = {codec: _decoded(sample + b"\n" * (len(sample) < _SAMPLE_BYTES), codec, False) for codec in _CODE_PAGES}
    misfits = {c: sum(_misfits(line, c) for line in text.split("\n")) for c, text in readings.items() if text}
    least = min(misfits.values(), default=beyond)
    fitting = [codec for codec, count in misfits.items() if count <= least + 0.02 * beyond] or ["latin_1"]
    unknown = least > 0.3 * beyond  # none of ours
    if beyond >= _TELLING_BYTES and (unknown or (len(fitting) > 1 and fitting[0] != "cp1252")):
        best = from_bytes(sample, cp_isolation=None if unknown else fitting).best()
        if best and best.coherence and not best.encoding.startswith("utf"):
            return best.encoding
    return fitting[0]


def _is_utf8(data: bytes, whole: bool) -> bool:
    if _decoded(data, "utf-8", whole) is not None:
        return True
    loose = data.decode("utf-8", "replace")
    broken = loose.count("\ufffd")
    # It may be damaged in places, but no code page gives so many valid sequences.
    return len(loose) - len(loose.encode("ascii", "ignore")) - broken > 2 * broken


def detect_encoding(data: bytes, name: object, whole: bool = True) -> Encoding:
    """The encoding of a file's bytes; `whole` is False when they are only its beginning.

    One that the user named holds for files that are not plainly Unicode, so that a command can take both kinds.
    """
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return Encoding(codec)
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{name}: is {kind}, not plain text; save or unpack it as CSV or plain text")
    if utf16 := _unmarked_utf16(data):
        return Encoding(utf16)
    named = codec_named(os.environ[VARIABLE]) if os.environ.get(VARIABLE) else None
    sample = re.sub(b"\0{256,}", b"", data[:65536]).rstrip(b"\0")  # a power cut can leave zeros in a good file
    binary = len(sample) - len(sample.translate(None, _CONTROLS)) > 0.02 * len(sample)
    shifted = b"\x1b$" in sample  # ISO 2022 writes Japanese in seven bits
    if named and (binary or shifted or _decoded(data, "utf-8", whole) is None):
        return Encoding(named)
    if binary:
        raise InputError(f"{name}: holds binary data, not text; check that it is the right file")
    if not shifted and _is_utf8(data, whole):
        return Encoding("utf-8")
    if not shifted and _ONLY_UNITS.sub(b"", data).isascii():
        return Encoding("cp1252")
    first = max(0, data.rfind(b"\n", 0, match.start())) if (match := re.search(rb"[\x1b\x80-\xff]", data)) else 0
    part = data[first : first + (1 << 20)]
    codec = "iso2022_jp" if shifted else _guess(part)
    words = re.search(r"[\w ]{0,15}[^\0-\x7f].{0,15}", part[:_SAMPLE_BYTES].decode(codec, "replace"))
    example = f", which reads {words[0].strip()!r}" if words else ""
    advice = "if that is wrong, pass --encoding NAME or save it as UTF-8"
    return Encoding(codec, (f"it is not UTF-8, and its encoding is guessed to be {codec}{example}; {advice}",))
