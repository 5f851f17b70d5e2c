"""`eyewrite decode`: recordings to text."""

import json
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ...acoustic import load_model
from ...base.errors import InputError
from ...decoder import SearchSettings
from ...decoder.recognizer import DEFAULT_MAX_DELAY
from ...decoder.text.languages import in_language, language_file
from ...decoder.text.phrases import phrase_warnings, read_phrases
from ...decoder.text.spelling import Speller
from ...lm import load_lm
from ...lm.kenlm import is_kenlm_binary
from ...sensors.gaze_tracker import parse_grid
from ..batch import Batch, Outcome, decode_files
from ..cli import BAD_INPUT
from ..person.learning import Learning
from ..person.preferences import preferences_of
from ..profiles import load_profile, own_alphabet
from ..progress import announcing_compilation
from .recording_flags import Channels, Gaze, Grid, Rate


def _as_json(outcome: Outcome, nbest: int, doubts: list[str]) -> str:
    line = {
        "file": outcome.file,
        "text": outcome.text,
        "events": [asdict(event) for event in outcome.events],
        "warnings": [outcome.error] if outcome.error else [*doubts, *outcome.warnings],
    }
    if nbest > 1:
        line["nbest"] = [asdict(hypothesis) for hypothesis in outcome.hypotheses]
    return json.dumps(line | ({"error": outcome.error} if outcome.error else {}), ensure_ascii=not _speaks_utf8())


def _spelt(outcome: Outcome, speller: Speller) -> Outcome:
    """The events stay in the grammar's own symbols."""
    readings = [replace(reading, text=speller.spell(reading.text)) for reading in outcome.hypotheses]
    return replace(outcome, text=speller.spell(outcome.text), hypotheses=readings)


def _is_ngram_file(lm: str) -> bool:
    """Such a model is read once, and not again for each recording."""
    return Path(lm).is_file() and not is_kenlm_binary(lm)


def _speaks_utf8() -> bool:
    return (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Recordings in any format, or journals.")],
    grammar: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="The alphabet.", show_default="latin")
    ] = None,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="From train or adapt.")] = None,
    lm: Annotated[str | None, typer.Option(metavar="FILE|none", help="A language model: ours, ARPA or KenLM.")] = None,
    user: Annotated[str | None, typer.Option(metavar="NAME", help="A profile from calibrate.")] = None,
    phrases: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Names and phrases: a list, .obf or .obz.")
    ] = None,
    rate: Rate = None,
    channels: Channels = None,
    gaze: Gaze = None,
    grid: Grid = None,
    isolated: Annotated[bool, typer.Option("--isolated", help="Take each file as exactly one symbol.")] = False,
    asleep: Annotated[bool, typer.Option("--asleep", help="Hear nothing until the wake gesture.")] = False,
    max_delay: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Commit each symbol this soon after its end; inf for no bound.",
            show_default=f"{DEFAULT_MAX_DELAY:g}",
        ),
    ] = None,
    nbest: Annotated[int, typer.Option(metavar="N", min=1, help="With --json, list N readings of the whole file.")] = 1,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Decode N files at a time.")] = 1,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print events with their times, a line for each file.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the signal and what was read.")] = None,
    language: Annotated[
        str | None, typer.Option(metavar="en|de|es|fr|FILE", help="The language; a file is from lm language.")
    ] = None,
    spelling: Annotated[bool, typer.Option("--spelling", help="Print capitals and accents.")] = False,
) -> None:
    """Turn recordings into text: one line for each file, in order, empty when nothing was written."""
    if plot and len(files) > 1:
        raise InputError(f"{plot}: --plot draws one recording; name only one")
    if nbest > 1 and not as_json:
        raise InputError("an n-best list does not fit on a line of text; add --json")
    sides = None if grid is None else parse_grid(grid)
    profile = load_profile(user) if user else None
    spoken = language or (preferences_of(profile.name).written_language if profile else None)
    writer = in_language(grammar or (own_alphabet(profile.name, profile.grammar) if profile else "latin"), spoken)
    given = read_phrases(phrases) if phrases else []
    names = (profile.phrases if profile else []) + given
    doubts = [f"{phrases}: {warning}" for warning in phrase_warnings(given, writer)] if phrases else []
    if language and not language_file(writer):
        doubts.append(f"the {writer.name} grammar does not write Latin letters, so --language changes nothing")
    for doubt in doubts:
        print(f"eyewrite: warning: {doubt}", file=sys.stderr)
    speller = Speller(writer, names) if spelling else None
    options = {
        "grammar": writer,
        "model": load_model(model or (Learning(profile).model if profile else None)),
        "lm": load_lm(lm).for_symbols(writer.symbols) if lm and _is_ngram_file(lm) else lm,
        # Readings differ only in what is not yet committed, so a list of them needs an unbounded delay.
        "max_delay": DEFAULT_MAX_DELAY if max_delay is None and nbest == 1 else max_delay,
        "asleep": asleep,
        "isolated": isolated,
        "phrases": names,
        "nbest": nbest,
        "settings": SearchSettings().wary(profile.caution if profile else 0.0),
    }
    failed = False
    with announcing_compilation():
        for outcome in decode_files(files, Batch(options, rate, channels, profile, plot, gaze, sides), jobs):
            outcome = _spelt(outcome, speller) if speller else outcome
            for warning in outcome.warnings:
                print(f"eyewrite: {outcome.file}: warning: {warning}", file=sys.stderr)
            if outcome.error:
                failed = True
                print("eyewrite:", " ".join(outcome.error.split()), file=sys.stderr)
            if len(files) > 1 or not outcome.error:
                print(_as_json(outcome, nbest, doubts) if as_json else outcome.text.replace("\n", " "), flush=True)
    if failed:
        raise typer.Exit(BAD_INPUT)
