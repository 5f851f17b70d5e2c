"""`eyewrite score`: character and word error rates of one text file against another."""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ...base.errors import InputError
from ...decoder.scoring.metrics import align, comparable, compare, error_counts, format_alignment
from ...decoder.scoring.transcripts import Transcripts, look_keyed, read_speakers, read_transcripts
from ...grammars.text import read_lines

_UNITS = {"cer": "character", "wer": "word"}
_NAMED = 5  # ids in a warning


@dataclass(frozen=True)
class _System:
    """One system's texts beside the references, both normalised, with a label for each utterance."""

    labels: list[str]
    wanted: list[str]
    got: list[str]
    missing: list[str] = field(default_factory=list)
    extra: list[str] = field(default_factory=list)

    def errors(self, unit: str) -> list[int]:
        return [error_counts(left, right, unit).errors for left, right in zip(self.wanted, self.got, strict=True)]


def _some(ids: Sequence[str]) -> str:
    return f"{', '.join(ids[:_NAMED])}{', ...' * (len(ids) > _NAMED)} ({len(ids)} in all)"


def _by_line(reference: Path, hypothesis: Path, warnings: list[str]) -> _System:
    lines = {path: read_lines(path) for path in (reference, hypothesis)}
    warnings += [
        f"the lines of {path} seem to have ids, which are counted as text; pass --ids to pair the lines by them"
        for path in [path for path in lines if look_keyed(lines[path])][:1]
    ]
    wanted, got = comparable(lines[reference], lines[hypothesis])
    for longer, shorter in ((wanted, got), (got, wanted)):
        while len(longer) > len(shorter) and not longer[-1]:  # editors leave blank lines at the end
            longer.pop()
    if len(wanted) != len(got) and any(wanted):
        raise InputError(
            f"{hypothesis}: has {len(got)} lines, but {reference} has {len(wanted)}; "
            "give one for each, empty where nothing was written, or pass --ids if the lines have ids"
        )
    return _System([f"line {number + 1}" for number in range(len(wanted))], wanted, got)


def _by_id(references: Transcripts, hypothesis: Path, warnings: list[str]) -> _System:
    meant, written = references.texts, read_transcripts(hypothesis).texts
    missing, extra = [key for key in meant if key not in written], [key for key in written if key not in meant]
    if missing and extra and len(missing) == len(meant):
        raise InputError(
            f"{hypothesis}: has none of the reference's ids: its first is {extra[0][:60]!r}, against"
            f" {missing[0][:60]!r}; use the same ids in both, or leave --ids out if the lines have none"
        )
    for keys, fate in (
        (missing, "are missing, and count as all deleted"),
        (extra, "are not in the reference, and are not scored"),
    ):
        warnings += [f"in {hypothesis}, these ids {fate}: {_some(keys)}"] * bool(keys)
    wanted, got = comparable(list(meant.values()), [written.get(key, "") for key in meant])
    return _System(list(meant), wanted, got, missing, extra)


def _with_speakers(references: Transcripts, utt2spk: Path, warnings: list[str]) -> Transcripts:
    speakers = read_speakers(utt2spk)
    if unnamed := [key for key in references.texts if key not in speakers]:
        warnings.append(f"{utt2spk} has no line with the id first and its speaker second for: {_some(unnamed)}")
    return replace(references, speakers={**references.speakers, **speakers})


def _figures(wanted: Sequence[str], got: Sequence[str]) -> dict[str, Any]:
    characters, words = error_counts(wanted, got), error_counts(wanted, got, "word")
    totals = {"cer": characters.rate, "wer": words.rate, **asdict(characters), "lines": len(wanted)}
    return totals | {"characters": asdict(characters), "words": asdict(words)}


def _by_speaker(system: _System, references: Transcripts) -> dict[str, dict[str, Any]]:
    pairs: dict[str, list[tuple[str, str]]] = {}
    for label, *pair in zip(system.labels, system.wanted, system.got, strict=True):
        pairs.setdefault(references.speaker_of(label), []).append((pair[0], pair[1]))
    named = sorted(pairs) if any(pairs) else []
    return {speaker or "(none)": _figures(*zip(*pairs[speaker], strict=True)) for speaker in named}


def _compared(system: _System, other: _System, unit: str) -> dict[str, Any]:
    """A negative difference is in favour of `system`."""
    count = max(len(system.wanted), len(other.wanted))  # either may have left out blank lines at the end
    ours, theirs = (each.errors(unit) + [0] * (count - len(each.wanted)) for each in (system, other))
    lengths = [error_counts(text, text, unit).length for text in system.wanted] + [0] * (count - len(system.wanted))
    return {"other": error_counts(other.wanted, other.got, unit).rate} | compare(ours, theirs, lengths)._asdict()


def _print_report(system: _System, figures: dict[str, Any], against: Path | None, words: bool) -> None:
    for label, left, right in zip(system.labels, system.wanted, system.got, strict=False):
        if left != right:
            pairs = align(left, right, "word" if words else "character")
            print(f"{label}\n{format_alignment(pairs, ' ' if words else '')}\n")
    if len(speakers := figures.get("speakers", {})) > 1:
        width = max(7, *map(len, speakers))
        print(f"{'speaker':<{width}}  lines   CER %   WER %")
        for name, own in speakers.items():
            rates = (f"{100 * own[rate]:7.2f}" if own["length"] else f"{'-':>7}" for rate in _UNITS)
            print(f"{name:<{width}} {own['lines']:6}", *rates)
        print()
    for rate, unit in _UNITS.items():
        counts = "substitutions {substitutions}, deletions {deletions}, insertions {insertions}, in {length}"
        print(f"{rate.upper()} {100 * figures[rate]:.2f} %  {counts.format(**figures[unit + 's'])} {unit}s")
    for rate, test in figures.get("against", {}).items():
        low, high = (f"{100 * end:+.2f}" for end in test["interval"])
        print(
            f"Against {against} ({100 * test['other']:.2f} %): {rate.upper()} {100 * test['difference']:+.2f} points,"
            f" 95 % interval {low} to {high}, p = {test['p']:.3g}"
        )


def command(
    reference: Annotated[Path, typer.Argument(help="What was meant, one line for each recording.")],
    hypothesis: Annotated[Path, typer.Argument(help="What was decoded, line against line.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the rates as fractions.")] = False,
    words: Annotated[bool, typer.Option("--words", help="Align words instead of characters.")] = False,
    ids: Annotated[
        bool, typer.Option("--ids", help="Pair lines by utterance id: Kaldi's text, sclite's trn, or our own files.")
    ] = False,
    utt2spk: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --ids, each id's speaker.", show_default="the id's start")
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Another system's output, to compare with in a paired test.")
    ] = None,
) -> None:
    """Character and word error rates, after an alignment of each line that differs.

    Case, curly quotes, white space and the forms of kana are normalised on both sides.
    """
    if utt2spk and not ids:
        raise InputError("--utt2spk names speakers by utterance id; add --ids")
    references, warnings = read_transcripts(reference) if ids else None, list[str]()
    system, *others = (
        _by_id(references, path, warnings) if references else _by_line(reference, path, warnings)
        for path in filter(None, (hypothesis, against))
    )
    if not any(system.wanted):
        raise InputError(f"{reference}: has no text; give the intended text, one line for each recording")
    if references and utt2spk:
        references = _with_speakers(references, utt2spk, warnings)
    figures = _figures(system.wanted, system.got) | {"warnings": list(dict.fromkeys(warnings))}
    if references:
        figures |= {"missing": system.missing, "extra": system.extra, "speakers": _by_speaker(system, references)}
    for other in others:
        figures["against"] = {rate: _compared(system, other, unit) for rate, unit in _UNITS.items()}
    for warning in figures["warnings"]:
        print(f"eyewrite: warning: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps(figures))
    else:
        _print_report(system, figures, against, words)
