"""Transcripts with utterance ids: Kaldi's `text`, sclite's `trn`, a manifest, and the lines of `decode --json`."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...base.errors import InputError
from ...grammars.text import read_lines
from ...sensors.manifest import has_header, read_manifest

_TRN = re.compile(r"(?P<text>.*?)\s*\(\s*(?P<id>[^\s()]+)(?:\s+-?\d+)?\s*\)\s*")  # Sphinx puts a score after the id
_KALDI = re.compile(r"\s*(?P<id>\S+)\s*(?P<text>.*)")
_JSON = re.compile(r'\s*\[?\{\s*("|$)')
_LIKE_AN_ID = re.compile(r"(?=.*\d)(?!\d+(st|nd|rd|th|am|pm)$)(?=.*[^\d.,:])\S{2,}|0\d\d+|\w+_\w+", re.I)


@dataclass(frozen=True)
class Transcripts:
    """The text of each utterance, by id and in the file's order, and its speaker if the file says."""

    texts: Mapping[str, str]
    speakers: Mapping[str, str] = field(default_factory=dict)

    def speaker_of(self, utterance: str) -> str:
        """As stated, or else the id up to its first hyphen or underscore, as sclite takes it."""
        return self.speakers.get(utterance) or re.split("[-_]", utterance)[0] * bool(re.search("[-_]", utterance))


def recording_ids(paths: Sequence[str | os.PathLike[str]]) -> list[str]:
    """Each file's name without its suffix, after the names of as many folders as it takes to tell the files apart."""
    files = [Path(os.path.abspath(path)) for path in paths]
    parts = [(*file.parent.parts[1:], Path(file.name.removesuffix(".gz")).stem) for file in files]
    depth = 1
    while len({own[-depth:] for own in parts}) < len(set(parts)):
        depth += 1
    return ["_".join("-".join(own[-depth:]).split()) for own in parts]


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
    try:
        rows = [(str(row["file"]), str(row.get("text") or "")) for row in map(json.loads, lines.values())]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path}: is not as `decode --json` prints it ({error}); give one object on each line"
        ) from error
    ids = recording_ids([file for file, _ in rows])
    return Transcripts(_keyed(path, list(zip(lines, ids, (text for _, text in rows), strict=True))))


def _listed(path: Path) -> Transcripts:
    takes = read_manifest(path)
    named = list(zip(recording_ids([take.path for take in takes]), takes, strict=True))
    texts = _keyed(path, [(take.line, utterance, take.text) for utterance, take in named])
    return Transcripts(texts, {utterance: take.user for utterance, take in named})


def _numbered(lines: Sequence[str]) -> dict[int, str]:
    return {number: line for number, line in enumerate(lines, 1) if line.strip() and not line.startswith(";;")}


def read_transcripts(path: Path) -> Transcripts:
    """The layout is told from the lines."""
    lines = _numbered(read_lines(path))
    if any(_JSON.match(line) for line in lines.values()):
        return _decoded(path, lines)
    if has_header(list(lines.values())):
        return _listed(path)
    layout = _TRN if 2 * sum(bool(_TRN.fullmatch(line)) for line in lines.values()) > len(lines) else _KALDI
    rows = []
    for number, line in lines.items():
        if not (match := layout.fullmatch(line)):
            raise InputError(f"{path}, line {number}: has no id in brackets at its end, as the others have; add it")
        rows.append((number, match["id"], match["text"]))
    return Transcripts(_keyed(path, rows))


def read_speakers(path: Path) -> dict[str, str]:
    """Kaldi's `utt2spk`: an utterance's id and its speaker on each line."""
    return {utterance: speaker.strip() for utterance, speaker in read_transcripts(path).texts.items()}


def look_keyed(lines: Sequence[str]) -> bool:
    """Whether nearly every line begins or ends with something like an id, and no two with the same."""
    full = list(_numbered(lines).values())
    last = {match["id"] for line in full if (match := _TRN.fullmatch(line))}
    first = {word for line in full if _LIKE_AN_ID.fullmatch(word := line.split()[0])}
    return max(len(first), len(last)) > 0.8 * len(full) or any(line.startswith('{"file"') for line in full[:1])
