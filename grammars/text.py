"""Text as people save it: in any common encoding, and spelled in more than one way."""

import os
import re
import unicodedata
import warnings
from functools import lru_cache
from pathlib import Path

from ..base.errors import InputError
from .encodings import GuessedEncoding, detect_encoding

MAX_TEXT_BYTES = 1 << 30  # ten million sentences; texts are held whole, unlike recordings
MAX_PHRASES, MAX_PHRASE_BYTES = 50_000, 1 << 20  # a whole word list fits; a person's own are a few thousand

_FOLDED = str.maketrans(
    dict.fromkeys("‘’‚‛ʼ´`′", "'")
    | dict.fromkeys("“”„‟″", '"')
    | dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\u00ad", "")
    | {"゛": "\u3099", "゜": "\u309a"}  # the combining forms, which NFKC joins to their kana
)
_TO_KATAKANA = {code: code + 0x60 for code in (*range(0x3041, 0x3097), 0x309D, 0x309E)}
_LONE_MARKS = str.maketrans("\u3099\u309a", "゛゜")
# Letters that Unicode does not take apart, as people write them where a keyboard lacks them.
_OWN_LETTERS = {"ß": "ss", "æ": "ae", "œ": "oe", "þ": "th", "ð": "d", "ı": "i", "ĸ": "q", "ŋ": "n", "ə": "e", "ǝ": "e"}
_OWN_LETTERS |= {"ɛ": "e", "ɔ": "o", "ɣ": "g", "ʒ": "z", "ʉ": "u"}
_LATIN_LETTER = re.compile("[\u00c0-\u02af\u1e00-\u1eff]|(?<=[A-Za-z\u00c0-\u02af\u1e00-\u1eff])[\u0300-\u036f]+")
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r]")


def read_text(path: str | os.PathLike[str], limit: int = MAX_TEXT_BYTES) -> str:
    """Read a text of up to `limit` bytes. Line ends become \\n, and a guessed encoding gives a `GuessedEncoding`."""
    try:
        with Path(path).open("rb") as file:
            too_long = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_long else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    if too_long or len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit >> 20} MB for such a file; shorten or split it")
    encoding, guesses = detect_encoding(data, path)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{path}: line {line} is not {encoding} text; name its encoding with --encoding, or save the file as UTF-8"
        ) from error
    for guess in guesses:
        warnings.warn(f"{path}: {guess}", GuessedEncoding, stacklevel=2)
    return re.sub("\r+\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a\0")


def read_lines(path: str | os.PathLike[str]) -> list[str]:
    """The lines of a text, blank ones included, without their line ends."""
    text = read_text(path)
    return text.removesuffix("\n").split("\n") if text else []


def phrase_lines(path: str | os.PathLike[str]) -> list[str]:
    """One name or phrase a line; blank lines and those that begin with # do not count."""
    lines = map(str.strip, read_text(path, MAX_PHRASE_BYTES).split("\n"))
    phrases = [line for line in lines if line and not line.startswith("#")]
    if len(phrases) > MAX_PHRASES:
        raise InputError(
            f"{path}: lists {len(phrases):,} phrases, and the limit is {MAX_PHRASES:,};"
            " make a language model of so much text with: eyewrite lm train"
        )
    return phrases


def normalise(text: str) -> str:
    """One spelling for a line: lower case, straight quotes, composed full-width Katakana, single inner spaces."""
    if not text.isascii() or "`" in text:
        text = unicodedata.normalize("NFKC", text.translate(_FOLDED)).translate(_FOLDED | _TO_KATAKANA)
        text = unicodedata.normalize("NFC", text.lower()).translate(_LONE_MARKS)
    return " ".join(text.lower().split())


def tidy(text: str) -> str:
    """A line with its capitals, but with straight quotes, composed accents and single plain spaces."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(_FOLDED)).split())


def fold(text: str) -> str:
    """Latin letters as the base letters that a writer gives for them: é as e, Ł as L, ß as ss. All else stays."""
    return text if text.isascii() else _LATIN_LETTER.sub(lambda letter: _base_letters(letter[0]), text)


@lru_cache(maxsize=2048)
def _base_letters(letter: str) -> str:
    bases = []
    for part in unicodedata.normalize("NFKD", letter):
        if not unicodedata.combining(part) and part not in "·ʼ":  # those two are half of ŀ and ŉ
            named = re.match(r"LATIN \w+ LETTER (\w) WITH", unicodedata.name(part, ""))  # a stroke, a hook or a bar
            base = named[1].lower() if named else _OWN_LETTERS.get(part.lower(), part)
            bases.append(base.capitalize() if part.isupper() else base)
    return "".join(bases)


def guard_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_cell(cell: str) -> str:
    """Undo `guard_cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
