"""`eyewrite demo`: a simulated writer, decoded before the user's eyes."""

import time
from typing import Annotated

import typer
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from ...decoder import Recognizer
from ...grammars import Motion, load_grammar
from ...grammars.motions import PLACES
from ...sensors.simulation.simulator import simulate
from ..progress import announcing_compilation

_SENTENCES = {
    "latin": "i would like some tea.",
    "grid": "i would like some tea",
    "quick": "i would like some tea",
    "katakana": "オチャガノミタイ",
}
_CHUNK_SECONDS = 0.04
_MAX_DELAY = 4.0


def _picture(gaze: Motion, recognizer: Recognizer, now: float) -> Group:
    cells = ["●" if place is gaze else "·" for place in PLACES]
    rows = [Text("   " + "   ".join(cells[row : row + 3]), "cyan") for row in (0, 3, 6)]
    text = Text.assemble((f"{now:5.1f} s  ", "dim"), (recognizer.text, "bold"), (recognizer.partial, "italic yellow"))
    return Group(Text(), *rows, Text(), text)


def command(
    text: Annotated[str | None, typer.Argument(help="What the simulated writer should write.")] = None,
    grammar: Annotated[str, typer.Option(metavar="NAME|FILE", help="The alphabet.")] = "latin",
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Another seed gives another take.")] = 0,
    speed: Annotated[float, typer.Option(min=0.1, help="Times real time, in a terminal.")] = 2.5,
) -> None:
    """Decode a sentence while a simulated person writes it. No hardware is needed."""
    alphabet = load_grammar(grammar)
    text = text or _SENTENCES.get(grammar) or alphabet.join(list(alphabet.symbols)[:6])
    simulation = simulate(text, alphabet, seed=seed)
    samples, rate = simulation.recording.samples, simulation.recording.rate
    console = Console(highlight=False, markup=False, soft_wrap=True)
    console.print(f"The signal is simulated: no eyes were measured. The simulated writer writes:\n  {text}")
    if console.is_terminal:
        console.print("The dot is the gaze. Yellow text is provisional; bold text is committed.")

    step, gaze = round(_CHUNK_SECONDS * rate), Motion.C
    with announcing_compilation(), Live(console=console, transient=True, auto_refresh=False) as screen:
        recognizer = Recognizer(alphabet, rate, max_delay=_MAX_DELAY)
        for start in range(0, len(samples), step):
            now, committed = (start + step) / rate, recognizer.feed(samples[start : start + step])
            gaze = next((made for made, _, end in reversed(simulation.motions) if end <= now), gaze)
            if console.is_terminal:
                screen.update(_picture(gaze, recognizer, now), refresh=True)
                time.sleep(_CHUNK_SECONDS / speed)
            elif committed:
                console.print(f"{now:5.1f} s  {recognizer.text}")
        recognizer.finish()
    pace = 60 * len(recognizer.text) / simulation.recording.seconds
    console.print(
        f"Decoded from {simulation.recording.seconds:.0f} s of simulated EOG, {pace:.0f} characters a minute:"
    )
    console.print(f"  {recognizer.text}", style="bold")
