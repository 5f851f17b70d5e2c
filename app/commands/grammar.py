"""`eyewrite grammar`: show, check, chart or learn an alphabet."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...base.errors import InputError
from ...base.storage import replacing
from ...grammars import load_grammar
from ...grammars.chart import FORMATS, save_chart
from ...grammars.checking import check_grammar
from ...grammars.everyday import times_an_hour
from ...grammars.loading import BUILT_IN
from ...grammars.saving import save_alphabet
from ..language import LANGUAGES, _, use_language
from ..live.boards import worded
from ..outputs.narration import symbol_name
from .recording_flags import Channels, Rate

command = typer.Typer(add_completion=False, help="Show, check, chart or learn an alphabet.")
Name = Annotated[str, typer.Argument(metavar="NAME|FILE", help=f"One of {', '.join(BUILT_IN)}, or a TOML file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@command.command("list")
def list_built_in() -> None:
    """Name the built-in grammars."""
    for name in BUILT_IN:
        print(f"{name:<9} {load_grammar(name).description}")


@command.command()
def show(name: Name, as_json: AsJson = False) -> None:
    """Print the path of every symbol and command. A comma parts two strokes."""
    grammar = load_grammar(name)
    if as_json:
        print(json.dumps(grammar.as_json()))
        return
    rows = [("space" if name == " " else name, glyph) for name in grammar.symbols for glyph in grammar.paths_of(name)]
    rows += grammar.marks.items()
    rows += [(f"{digit} (after <number>)", glyph) for digit, glyph in grammar.digits.items()]
    rows += [(f"<{action}>", glyph) for action, glyph in grammar.commands.items()]
    rows += [(f"(spelling: letter {number})", glyph) for number, glyph in enumerate(grammar.positions, 1)]
    width = max(len(str(glyph)) for _, glyph in rows)
    print(f"{grammar.name}: {grammar.description}" if grammar.description else grammar.name)
    for label, glyph in rows:
        strokes = f"  (strokes {' '.join(glyph.stroke_names)})" if glyph.stroke_names else ""
        print(f"  {glyph!s:<{width}}  {label}{strokes}")


@command.command()
def path(
    name: Name, texts: Annotated[list[str], typer.Argument(metavar="TEXT...", help="Words or sentences.")]
) -> None:
    """Print the places to look at to write each text, straight on from the centre: one line a text."""
    grammar = load_grammar(name)
    print("\n".join([" ".join(map(str, grammar.places(text))) for text in texts]))


@command.command()
def check(name: Name, as_json: AsJson = False) -> None:
    """Report clashes between paths, and how often ordinary life makes each. The exit status is 2 for a fault."""
    grammar = load_grammar(name)
    findings = check_grammar(grammar)
    faults = sum(finding.fault for finding in findings)
    tokens = [*grammar.symbols, *grammar.marks, *(f"<{action}>" for action in grammar.commands)]
    by_chance = {token: times for token in tokens if (times := times_an_hour(grammar.glyph(token))) is not None}
    if as_json:
        print(json.dumps({"name": grammar.name, "findings": list(map(asdict, findings)), "times_an_hour": by_chance}))
    else:
        print("Times an hour that eyes at office work trace each path. Far fewer are typed, unless the path is short:")
        for token, times in sorted(by_chance.items(), key=lambda entry: -entry[1]):
            print(f"  {'under 0.1' if times < 0.1 else f'{times:.{int(times < 10)}f}':>9}  {symbol_name(token)}")
        for finding in findings:
            print(f"{'fault' if finding.fault else 'note'}: {finding.message}")
        print(f"{grammar.name}: {len(grammar.symbols)} symbols, {len(grammar.commands)} commands, faults: {faults}")
    if faults:
        raise InputError(f"{name}: {findings[0].message}")


@command.command()
def chart(
    name: Name,
    output: Annotated[Path, typer.Option("--output", "-o", help="An .svg, .png or .pdf.")],
    language: Annotated[str, typer.Option(help=f"Of its words: {', '.join(LANGUAGES)}.")] = "en",
) -> None:
    """Draw a printable chart of the alphabet, with arrows."""
    grammar = load_grammar(name)
    if output.suffix.lower() not in FORMATS:
        raise InputError(f"{output}: not a kind of chart that can be drawn; end the name in {', '.join(FORMATS)}")
    if language not in LANGUAGES:
        raise InputError(f"there is no translation into {language!r}; choose from {', '.join(LANGUAGES)}")
    use_language(language)
    with replacing(output) as scratch:
        save_chart(worded(grammar, {}), scratch, _)
    print(f"Wrote {output}")


@command.command()
def learn(
    manifest: Annotated[Path, typer.Argument(help="A CSV with the header path,text,user,grammar: one symbol a take.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="GRAMMAR", help="The .toml file to write.")],
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An adapted model.", show_default="the shipped one")
    ] = None,
    rate: Rate = None,
    channels: Channels = None,
) -> None:
    """Learn a person's own shapes from about three takes of each, and keep the other symbols and the commands."""
    from ...decoder.adaptation.handwriting import learn_paths, symbol_of
    from ..progress import progress_bar
    from .manifests import check_output, load_takes

    check_output(output, manifest)
    every = load_takes(manifest, rate, channels)
    if not (takes := [take for take in every if symbol_of(take)]):
        raise InputError(f"{manifest}: no take holds just one symbol; record each symbol alone, three times")
    if len(takes) < len(every):
        left_out = len(every) - len(takes)
        print(
            f"eyewrite: {manifest}: warning: {left_out} takes are not of one symbol, and are left out", file=sys.stderr
        )
    with progress_bar() as progress:
        hand = learn_paths(takes, model, progress)
    save_alphabet(hand.grammar, output)
    verdicts = dict.fromkeys(hand.unclear, "its takes disagree, so as before") | dict.fromkeys(hand.changed, "learnt")
    for name in dict.fromkeys(filter(None, map(symbol_of, takes))):
        how = verdicts.get(name, "as before")
        print(f"{symbol_name(name)}: {' | '.join(map(str, hand.grammar.paths_of(name)))} ({how})")
    for finding in hand.clashes:
        print(f"clash: {finding.message}")
    print(f"Wrote {output}; use it with --grammar.")
