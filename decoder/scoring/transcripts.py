"""Transcripts with utterance ids: Kaldi's `text`, sclite's `trn`, a manifest, and the lines of `decode --json`."""

import json
import os
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...base.errors import InputError
from ...grammars.text import read_lines
from ...sensors.manifest import has_header, read_manifest

_TRN = re.compile(r"(?P<text>.*?)\s*\(\s*(?P<id>[^\s()]+)(?:\s+-?\d+)?\s*\)\s*")  # Sphinx puts a score after the id
_KALDI = re.compile(r"\s*(?P<id>\S+)\s*(?P<text>.*)")
_JSON = re.compile(r'\s*\[?\{\s*("|$)')
_LIKE_AN_ID = re.compile(r"(?=.*\d)(?!\d+(st|nd|rd|th|am|pm)$)(?=.*[^\d.,:])\S{2,}|0\d+|\w+_\w+", re.I)
_NUMBERED_WORDS = re.compile(r"\s*(\d+)\s+[^\d\s].*")  # but not "1 2 3", which the `strokes` alphabet writes
_CTM = re.compile(r"\s*\S+\s+\S+\s+\d*\.\d+\s+\d*\.\d+\s+\S.*")
_ALTERNATIVES = re.compile(r"\{[^{}]*/[^{}]*\}")


@dataclass(frozen=True)
class Transcripts:
    """The text of each utterance, by id and in the file's order, and its speaker if the file says."""

    texts: Mapping[str, str]
    speakers: Mapping[str, str] = field(default_factory=dict)

    def speaker_of(self, utterance: str) -> str:
        """As stated, or else the id up to its first hyphen or underscore."""
        return self.speakers.get(utterance) or re.split("[-_]", utterance)[0] * bool(re.search("[-_]", utterance))


def _composed(name: str) -> str:
    """A Mac may spell a file's name with its accents and voicing marks apart."""
    return unicodedata.normalize("NFC", name)


def recording_ids(paths: Sequence[str | os.PathLike[str]]) -> list[str]:
    """Each file's name without its suffix, after the names of as many folders as it takes to tell the files apart."""
    files = [Path(os.path.abspath(path)) for path in paths]
    parts = [(*file.parent.parts[1:], Path(file.name.removesuffix(".gz")).stem) for file in files]
    depth = 1
    while len({own[-depth:] for own in parts}) < len(set(parts)):
        depth += 1
    return [_composed("_".join("-".join(own[-depth:]).split())) for own in parts]


def _keyed(path: Path, rows: Sequence[tuple[int, str, str]]) -> dict[str, str]:
    """From a line's number, its id and its text."""
    texts: dict[str, str] = {}
    for number, utterance, text in rows:
        if utterance in texts:
            raise InputError(
                f"{path}, line {number}: the id {utterance[:60]!r} comes twice; give each line an id of its own,"
                " or leave --ids out if the lines have none"
            )
        texts[utterance] = text
    return texts


def _decoded(path: Path, lines: Mapping[int, str]) -> Transcripts:
    """A file that could not be decoded is left out, or it would pass for one in which nothing was written."""
    try:
        rows = list(map(json.loads, lines.values()))
        ids = recording_ids([str(row["file"]) for row in rows])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path}: is not as `decode --json` prints it ({error}); give one object on each line"
        ) from error
    if not any("text" in row or "error" in row for row in rows):
        raise InputError(f'{path}: its objects have no "text"; give what `decode --json` prints')
    named = zip(lines, ids, rows, strict=True)
    read = [(number, name, str(row.get("text") or "")) for number, name, row in named if not row.get("error")]
    return Transcripts(_keyed(path, read))


def _listed(path: Path) -> Transcripts:
    takes = read_manifest(path)
    named = list(zip(recording_ids([take.path for take in takes]), takes, strict=True))
    texts = _keyed(path, [(take.line, utterance, take.text) for utterance, take in named])
    return Transcripts(texts, {utterance: take.user for utterance, take in named})


def _numbered(lines: Sequence[str]) -> dict[int, str]:
    return {number: line for number, line in enumerate(lines, 1) if line.strip() and not line.startswith(";;")}


def _is_trn(lines: Collection[str]) -> bool:
    """A line of Kaldi's may end in brackets too, as "a_1 yes (laughs)" does."""
    last = [match["id"] for line in lines if (match := _TRN.fullmatch(line))]
    first = [line.split()[0] for line in lines]
    is_kaldi = all(map(_LIKE_AN_ID.fullmatch, first)) and not any(re.search(r"[\d_-]", word) for word in last)
    return 2 * len(last) > len(lines) and not is_kaldi


def read_transcripts(path: Path) -> Transcripts:
    """The layout is told from the lines."""
    lines = _numbered(read_lines(path))
    if any(_JSON.match(line) for line in lines.values()):
        return _decoded(path, lines)
    if has_header(list(lines.values())):
        return _listed(path)
    if lines and all(map(_CTM.fullmatch, lines.values())):
        raise InputError(f"{path}: is a CTM, with a line for each token; give a line for each utterance: id, then text")
    layout, rows = _TRN if _is_trn(lines.values()) else _KALDI, []
    for number, line in lines.items():
        if not (match := layout.fullmatch(line)):
            raise InputError(f"{path}, line {number}: has no id in brackets at its end, as the others have; add it")
        if choice := _ALTERNATIVES.search(match["text"]):
            raise InputError(f"{path}, line {number}: alternatives such as {choice[0][:60]} are not scored; keep one")
        rows.append((number, _composed(match["id"]), match["text"]))
    return Transcripts(_keyed(path, rows))


def read_speakers(path: Path) -> dict[str, str]:
    """Kaldi's `utt2spk`: an utterance's id and its speaker on each line."""
    return {utterance: name.strip() for utterance, name in read_transcripts(path).texts.items() if name.strip()}


def look_keyed(lines: Sequence[str]) -> bool:
    """Whether nearly every line begins or ends with something like an id, and no two with the same.

    A manifest and the lines of `decode --json` count too.
    """
    full = list(_numbered(lines).values())
    last = {match["id"] for line in full if (match := _TRN.fullmatch(line))}
    first = {word for line in full if _LIKE_AN_ID.fullmatch(word := line.split()[0])}
    counted = {match[1] for line in full if len(full) > 1 and (match := _NUMBERED_WORDS.fullmatch(line))}
    is_ours = has_header(full) or any(line.startswith('{"file"') for line in full[:1])
    return is_ours or max(len(first | counted), len(last)) > 0.8 * len(full)
