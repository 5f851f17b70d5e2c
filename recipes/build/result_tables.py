"""The tables of the manual: the recipe behind each, its flags, and which of its rows are shown."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..runner.report import Rows
from ..scoreboard.gaze import ROWS as TRACKER_ROWS


class Run(NamedTuple):
    """How a recipe is run for the manual.

    Attributes:
        options: A path is within the folder of corpora.
        by_model: Whether its figures depend on the shipped acoustic model.
        slow: It takes hours, or needs an idle computer, and so runs only when it is named.
        plotted: Whether the manual shows its plot.
    """

    options: Mapping[str, Any]
    by_model: bool = True
    slow: bool = False
    plotted: bool = False


_CORPORA = {"corpora": Path()}
_KATAKANA = {"text": Path("text/ja-tanaka-dev.txt"), "sentences": 50}
_ENGLISH, _DOTS = {"text": Path("text/en-aac-dev.txt")}, {"dots": Path("recordings/dots")}
_IDLING = {"awake": Path("recordings/office"), "sleep": Path("recordings/sleep/rem.csv")}
RUNS = {
    "scoreboard": Run(_CORPORA),
    "caution": Run(_CORPORA, plotted=True),
    "ablation": Run(_CORPORA),
    "max-delay": Run(_KATAKANA | {"sentences": 12}),
    "languages": Run(_DOTS | {"text": Path("text"), "sentences": 6}),
    "own-hand": Run(_DOTS | _ENGLISH | {"sentences": 6}),
    "ten-days": Run(_ENGLISH | {"people": 2, "sentences": 9}),
    "adaptation": Run(_KATAKANA | {"sentences": 12, "minutes": "0.7,2.7"}),
    "gestures": Run({"looks": Path("recordings/looks/manifest.csv"), "writers": 24}),
    "speed": Run({"parts": "search,stream", "text": Path("text"), "repeats": 9}, slow=True),
    "table1": Run({"default": False}, by_model=False),
    "table3": Run(_KATAKANA | {"default": False}, by_model=False),
    "context": Run(_KATAKANA, by_model=False),
    "ngram-order": Run(_KATAKANA | {"lm_text": Path("text/ja-tanaka-train.txt"), "default": False}, by_model=False),
    "leave-one-out": Run({}, by_model=False, slow=True),
    "eeg": Run({"recordings": Path("recordings/eeg")}, by_model=False),
    "switch": Run(_IDLING, by_model=False),
    "lucid": Run(_IDLING | {"rounds": 1}, by_model=False),
    "gaze-map": Run({"folder": Path("recordings/traumschreiber")}, by_model=False),
}

# The README's rows: a title, the signal, and the rows of the scoreboard whose figures follow.
_HEADLINES = [
    (
        "Words typed by looking from key to key, by eye tracker: first; in the best three",
        "real",
        ["words swiped by tracker: first %", "words swiped by tracker: in the best three %"],
    ),
    (
        "Such words by novices, through simulated electrodes",
        "real gaze",
        [f"words swiped by novices, through electrodes: {rank} %" for rank in ("first", "in the best three")],
    ),
    (
        "Sentences in strangers' own capitals, by pointer: character errors",
        "real letters, joined",
        ["sentences in strangers' own capitals, by pointer: CER %"],
    ),
    ("Twelve isolated strokes through electrodes, accuracy", "real", ["strangers' isolated strokes: right %"]),
    (
        "False events an hour of office work: in `latin`; in `quick`",
        "real",
        [f"office work: false events an hour in {name}" for name in ("latin", "quick")],
    ),
    (
        "English in `latin`, character errors: tidy; hesitating, blinking and looking away",
        "spliced from real saccades",
        ["latin, tidy: CER %", "latin, all habits: CER %"],
    ),
    ("The same in `quick`", "spliced from real saccades", ["quick, tidy: CER %", "quick, all habits: CER %"]),
    (
        "Characters a minute at two looks a second: with suggestions; in `quick`",
        "spliced from real saccades",
        [f"{way}, in a closed loop: characters a minute" for way in ("latin with picks", "quick")],
    ),
    (
        "The same in bits a minute",
        "spliced from real saccades",
        [f"{way}, in a closed loop: bits a minute" for way in ("latin with picks", "quick")],
    ),
]


def _rounded(figure: float) -> str:
    return f"{figure:.1f}" if figure < 19.95 else f"{figure:.0f}"


def _headlines(rows: Rows) -> Rows:
    """Raises KeyError if the scoreboard lacks a row."""
    figures = {row["test"]: _rounded(row["now"]) + " %" * row["test"].endswith("%") for row in rows}
    return [
        {"Test": title, "Signal": signal, "Result": "; ".join(figures[name] for name in names)}
        for title, signal, names in _HEADLINES
    ]


def _part(part: str, rows: Rows) -> Rows:
    shown = []
    for row in rows:
        own = "trackers" if row["test"] in TRACKER_ROWS else "silence" if "an hour" in row["test"] else "writing"
        if own == part:
            figures = {"now": _rounded(row["now"]), "±": _rounded(row["±"]), "target": row["target"]}
            if "release" in row:
                figures |= {"last release": _rounded(row["release"]), "change": row["change"].lower()}
            shown.append({"test": row["test"], "signal": row["signal"], **figures})
    return shown


class Table(NamedTuple):
    """`captioned` tables say their command, their signal and their recipe's notes."""

    recipe: str
    rows: Callable[[Rows], Rows] = list
    captioned: bool = True


# By the name in its marker.
TABLES = {name: Table(name) for name in RUNS if name != "scoreboard"} | {
    "headlines": Table("scoreboard", _headlines, captioned=False),
    "writing": Table("scoreboard", partial(_part, "writing")),
    "silence": Table("scoreboard", partial(_part, "silence"), captioned=False),
    "trackers": Table("scoreboard", partial(_part, "trackers"), captioned=False),
}
