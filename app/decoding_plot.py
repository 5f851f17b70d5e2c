"""`decode --plot`: the signal with the motions and symbols that were read from it."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..acoustic.hmm.alignment import timed_motions, transcript_graph, viterbi
from ..base.errors import InputError, require
from ..base.storage import replacing
from ..decoder import Event, Recognizer
from ..decoder.graph.vocabulary import NO_WORD
from ..grammars import Glyph, Grammar
from ..grammars.chart import installed_fonts
from ..sensors.recording import Recording

PLOT_SECONDS = 120.0  # of a longer recording, the start is drawn
_ROW_SECONDS = 15.0
_FORMATS = (".png", ".svg", ".pdf", ".jpg")


def _glyphs(events: Sequence[Event], grammar: Grammar) -> list[Glyph]:
    """Keys that matched no word are not known, and pass for stray looks."""
    if not grammar.words:
        return [(grammar.commands if event.kind == "command" else grammar.symbols)[event.value] for event in events]
    transcript = ""
    singly = False  # whether letters or digits come one by one, after `spell` or `number`
    for event in events:
        if event.kind == "command":
            transcript += f"<{event.value}>"
            singly = event.value in ("spell", "number") or (singly and event.value == "delete")
        elif event.value in grammar.marks:
            transcript = transcript.rstrip() + event.value
            singly = singly and transcript[-2:-1].isdigit()
        elif singly and len(event.value) == 1:
            transcript += event.value
        elif event.value != NO_WORD:
            transcript += f"{' ' * singly}{event.value} "
            singly = False
    return grammar.ended(transcript)


def plot_decoding(recording: Recording, events: Sequence[Event], recognizer: Recognizer, path: Path) -> None:
    """Draw both channels, shade each motion and name it, and put each symbol over its span."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a plot cannot be saved as '{path.suffix}'; end its name in {', '.join(_FORMATS)}")
    figures = require("matplotlib.figure", "plot", "--plot")
    model, events = recognizer.model, [event for event in events if event.end <= recording.seconds + 0.1]
    graph = transcript_graph(_glyphs(events, recognizer.grammar), model.topology, model.acoustic_scale, strays=True)
    motions = timed_motions(graph, viterbi(graph, model.scores(recording)).states, model.features.frame_seconds)

    rows = max(1, math.ceil(recording.seconds / _ROW_SECONDS))
    width, fonts = recording.seconds / rows, installed_fonts()
    figure = figures.Figure(figsize=(14, 0.5 + 2.5 * rows), layout="constrained")
    times = np.arange(len(recording.samples)) / recording.rate
    for row, axes in enumerate(figure.subplots(rows, squeeze=False)[:, 0]):
        low, high = row * width, (row + 1) * width
        shown = (times >= low) & (times <= high)
        for channel, name in zip(recording.samples[shown].T, ("horizontal", "vertical"), strict=True):
            known = channel[np.isfinite(channel)]
            axes.plot(times[shown], channel - (np.median(known) if len(known) else 0), linewidth=0.9, label=name)
        style = {"transform": axes.get_xaxis_transform(), "ha": "center", "family": fonts, "parse_math": False}
        for motion, start, end in motions:
            axes.axvspan(start, end, color="0.5", alpha=0.15, linewidth=0)
            if low <= (start + end) / 2 < high:
                axes.text((start + end) / 2, 0.02, str(motion), size=8, **style)
        for event in events:
            axes.plot([event.start, event.end], [0.97, 0.97], "k", linewidth=2.5, transform=style["transform"])
            if low <= (middle := (event.start + event.end) / 2) < high:
                label = f"<{event.value}>" if event.kind == "command" else event.value.replace(" ", "␣")
                axes.text(middle, 1.03, label, size=14, **style)
        axes.margins(y=0.18)
        axes.set(xlim=(low, max(high, 0.1)), ylabel="µV")
    axes.set_xlabel("seconds")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower right", ncols=2, frameon=False)
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # with no Japanese font the rest is still worth seeing
        figure.savefig(scratch, dpi=110)
