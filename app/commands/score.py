"""`eyewrite score`: character and word error rates of one text file against another."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...base.errors import InputError
from ...grammars.text import read_lines
from ...recipes.scoring.metrics import align, comparable, error_counts, format_alignment


def _paired_lines(reference: Path, hypothesis: Path) -> tuple[list[str], list[str]]:
    wanted, got = comparable(read_lines(reference), read_lines(hypothesis))
    if not any(wanted):
        raise InputError(f"{reference}: has no text; give the intended text, one line for each recording")
    for longer, shorter in ((wanted, got), (got, wanted)):
        while len(longer) > len(shorter) and not longer[-1]:  # editors leave blank lines at the end
            longer.pop()
    if len(wanted) != len(got):
        raise InputError(
            f"{hypothesis}: has {len(got)} lines, but {reference} has {len(wanted)}; "
            "give one for each, empty where nothing was written"
        )
    return wanted, got


def command(
    reference: Annotated[Path, typer.Argument(help="What was meant, one line for each recording.")],
    hypothesis: Annotated[Path, typer.Argument(help="What was decoded, line against line.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the rates as fractions.")] = False,
    words: Annotated[bool, typer.Option("--words", help="Align words instead of characters.")] = False,
) -> None:
    """Character and word error rates, after an alignment of each line that differs.

    Case, curly quotes, white space and the forms of kana are normalised on both sides.
    """
    wanted, got = _paired_lines(reference, hypothesis)
    by_character, by_word = error_counts(wanted, got), error_counts(wanted, got, "word")
    if as_json:
        totals = {"cer": by_character.rate, "wer": by_word.rate, **asdict(by_character), "lines": len(wanted)}
        print(json.dumps(totals | {"characters": asdict(by_character), "words": asdict(by_word)}))
        return
    for number, (left, right) in enumerate(zip(wanted, got, strict=True), 1):
        if left != right:
            pairs = align(left, right, "word" if words else "character")
            print(f"line {number}\n{format_alignment(pairs, ' ' if words else '')}\n")
    for name, counts, unit in (("CER", by_character, "characters"), ("WER", by_word, "words")):
        print(
            f"{name} {100 * counts.rate:.2f} %  substitutions {counts.substitutions}, deletions {counts.deletions}, "
            f"insertions {counts.insertions}, in {counts.length} {unit}"
        )
