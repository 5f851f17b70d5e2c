"""Every row of the scoreboard: where its trials come from, its signal, and what it should reach."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..corpora.habits import HABITS
from . import gaze, simulated, spliced, strokes
from .trials import Share, Trial

Source = Callable[[Share], Iterator[Trial]]
ELECTRODES: tuple[Source, ...] = (
    *(spliced.office, spliced.habits, spliced.lone_words, spliced.after_rest, spliced.amid_office_work),
    *(
        spliced.films,
        spliced.glancing,
        spliced.other_manners,
        spliced.writing_overheard,
        spliced.corrections,
        spliced.dots,
        spliced.swiped,
        strokes.strokes,
        strokes.looks,
    ),
    *(simulated.writers, simulated.wakes, simulated.idlers),
)
SOURCES = (*ELECTRODES, *gaze.SOURCES)


class Row(NamedTuple):
    """`point` is the change that `recipe tune` counts as one point of loss; it is negative where more is better."""

    signal: str
    target: str = ""
    point: float = 0.0


ROWS = {
    "words swiped by novices, through electrodes: first %": Row("real gaze", "35", -8),
    "words swiped by novices, through electrodes: in the best three %": Row("real gaze", "55", -10),
    "words swiped by practised people, through electrodes: first %": Row("real gaze", "", -12),
    "words swiped by practised people, through electrodes: in the best three %": Row("real gaze", "", -16),
    "the same words, not known to be writing: right %": Row("real gaze", "", -12),
    "latin, all habits: CER %": Row("spliced", "2", 2),
    "quick, all habits: CER %": Row("spliced", "15", 6),
    "grid, all habits: CER %": Row("spliced", "15", 6),
    "latin, one habit: CER %": Row("spliced", "", 3),
    **{f"{name}, {habit}: CER %": Row("spliced", "8", 20) for name in ("quick", "grid") for habit in HABITS},
    "latin, tidy: CER %": Row("spliced", "", 1.5),
    "quick, tidy: CER %": Row("spliced", "", 3),
    "grid, tidy: CER %": Row("spliced", "2.5", 3),
    "lone word in quick, a stream's first: right %": Row("spliced", "within 5 of the next", -15),
    "lone word in quick, in mid-stream: right %": Row("spliced", "75", -15),
    "a command or a short word after a rest: right %": Row("spliced", "90", -10),
    "call after a rest: right %": Row("spliced", "100", -10),
    "a command, pick or mark after a word: heard %": Row("spliced", "", -6),
    "corrections in mid-sentence: symbol errors %": Row("spliced", "", 3),
    "bedside answers amid work: right %": Row("spliced", "95", -8),
    "call or speak amid work: heard %": Row("spliced", "", -20),
    "call or wake amid work, asleep: heard %": Row("spliced", "", -15),
    "messages amid work in latin: CER %": Row("spliced", "", 5),
    "messages amid work in quick: CER %": Row("spliced", "", 20),
    "messages amid work in grid: CER %": Row("spliced", "", 15),
    "messages amid glancing: symbol errors %": Row("spliced", "", 15),
    "latin behind a two-pole high-pass at 1 Hz: CER %": Row("spliced", "5", 5),
    "latin, a look every 2 s and a blink every 4 s: CER %": Row("spliced", "", 4),
    "latin with picks: symbol errors %": Row("spliced", "", 3),
    "unbroken laboratory dots: symbol errors %": Row("real", "12", 6),
    "strangers' isolated strokes: right %": Row("real", "95", -2),
    "strangers' katakana: CER %": Row("spliced", "", 2),
    "isolated strokes, simulated: right %": Row("simulated", "", -3),
    "katakana, simulated: CER %": Row("simulated", "", 8),
    "quick looks and blinks: right %": Row("real", "", -8),
    "grid with closed eyes: CER %": Row("simulated", "2", 4),
    "latin, any amplifier: CER %": Row("simulated", "", 4),
    "gestures with closed eyes: errors %": Row("simulated", "", 6),
    "wake after idling: heard %": Row("simulated", "97", -8),
    "events with a confidence near 0.9: right %": Row("spliced", "87 to 93"),
    "strangers' katakana, after adapt: CER %": Row("spliced", "", 2),
    "latin with picks, in a closed loop: characters a minute": Row("spliced", "", -3),
    "latin with picks, in a closed loop: CER %": Row("spliced", "", 2),
    "quick, in a closed loop: characters a minute": Row("spliced", "", -5),
    "quick, in a closed loop: CER %": Row("spliced", "", 3),
    "bedside answers by the guide alone, through electrodes: right %": Row("spliced", "95", -5),
    "office work: false events an hour in latin": Row("real", "1", 2),
    "office work: false events an hour in quick": Row("real", "3", 4),
    "office work: false events an hour in grid": Row("real", "3", 4),
    "office work: false events an hour in katakana": Row("real", "", 6),
    "office work: false events an hour in bedside": Row("real", "", 2),
    "office work: false events an hour in answers": Row("real", "", 100),
    "office work: false events an hour asleep": Row("real", "0", 1),
    "office work: false speak, call or wake an hour": Row("real", "0", 0.3),
    "watching films, through electrodes: false events an hour in latin": Row("real gaze", "", 6),
    "watching films, through electrodes: false events an hour in quick": Row("real gaze", "", 12),
    "watching films, through electrodes: false events an hour in bedside": Row("real gaze", "", 6),
    "watching films, through electrodes: false events an hour asleep": Row("real gaze", "", 2),
    "glancing to and fro: false events an hour": Row("spliced", "", 15),
    "writing, overheard asleep: false events an hour": Row("spliced", "0", 2),
    "simulated idling: false events an hour in latin": Row("simulated", "", 20),
    "simulated idling: false events an hour in quick": Row("simulated", "", 30),
    "simulated idling: false events an hour in bedside": Row("simulated", "", 10),
    "simulated idling: false events an hour in gestures": Row("simulated", "", 80),
    "simulated idling: false events an hour asleep": Row("simulated", "", 4),
}
ROWS |= {name: Row(*row) for name, row in gaze.ROWS.items()}
