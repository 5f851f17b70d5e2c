"""Ten days of use by simulated people whose electrodes move and whose eyes weaken, with learning and without."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...acoustic import Model, load_model
from ...decoder import Event, decode
from ...decoder.adaptation.continued import keep_learning, spoken_passages
from ...decoder.scoring.metrics import error_counts
from ...grammars import load_grammar
from ...sensors.manifest import Utterance
from ...sensors.recording import Recording
from ...sensors.simulation.amplifier import Amplifier
from ...sensors.simulation.simulator import simulate
from ...sensors.simulation.writer import Writer
from ..corpora.sentences import load_sentences
from ..runner.job import Job
from ..runner.report import Report, plotting

_CALIBRATED = "ioetlsanhrdu"
_TOLERATED = 0.3  # the share of misread messages that are spoken as they are; the others are corrected
_RATE = 100


def _on_day(writer: Writer, day: int, rng: np.random.Generator) -> Writer:
    """Ten days stand for months. The axes turn 1.5 degrees a day and 4 more at random, and nobody calibrates again."""
    right, left, up, down = writer.gains
    turn, fading = float(np.tan(np.radians(1.5 * day + rng.normal(0, 4)))), 0.92**day
    return replace(
        writer,
        gains=(right * fading**0.5, left * fading**0.5, up * fading**1.3, down * fading),
        crosstalk=(writer.crosstalk[0] + turn, writer.crosstalk[1] - turn),
        blink_height=writer.blink_height / fading**1.3,
        saccade=writer.saccade / fading,
        corners=writer.corners * fading**0.2,
    )


def _person(number: int, texts: Sequence[str], days: int, model: Path | None, seed: int) -> list[list[int]]:
    """For each day: the characters, the errors without and with learning, and whether that evening brought a model."""
    rng, latin, start = np.random.default_rng([seed, number, 8]), load_grammar("latin"), load_model(model)
    bias = rng.normal(0, 0.22, (9, 2)) * (np.arange(9) != 4)[:, None]  # further off than in any training session
    writer = replace(Writer.random(rng), fixation=0.4, bias=tuple(map(tuple, bias)), pauses=0.03)

    def record(text: str, today: Writer) -> Recording:
        return simulate(text, latin, seed=rng, rate=_RATE, writer=today, amplifier=Amplifier(6, 6)).recording

    calibration = [Utterance(record(letter, writer), letter, "", latin) for letter in _CALIBRATED]
    current: Model = start
    rows, older = [], list[Utterance]()
    for day in range(days):
        today, row, newer = _on_day(writer, day, rng), np.zeros(3, dtype=int), []
        for text in texts[day::days]:
            recording = record(text, today)
            fixed, read = (decode(recording, model=reader, settle=True) for reader in (start, current))
            row += len(text), *(error_counts([text], [each.text]).errors for each in (fixed, read))
            presses = ["speak"] if read.text == text or rng.random() < _TOLERATED else ["delete", "speak"]
            events = [*read.events, *(Event("command", name, *[recording.seconds] * 3) for name in presses)]
            for begin, end, spoken in spoken_passages(events, latin):
                samples = recording.samples[round(begin * _RATE) : round(end * _RATE)]
                newer.append(Utterance(Recording(samples, _RATE), spoken, "", latin))
        learnt = keep_learning(start, current, calibration, older, newer, seed).model if day + 1 < days else current
        rows.append([*row.tolist(), learnt is not current])
        current, older = learnt, older + newer
    return rows


def run(job: Job, text: Path, people: int = 4, days: int = 10, sentences: int = 14) -> Report:
    """Each of --people writes --sentences of the English --text a day in `latin`, and is learnt from each evening."""
    texts = load_sentences(text, "latin", people * days * sentences, job.seed)
    works = [partial(_person, number, texts[number::people], days, job.model, job.seed) for number in range(people)]
    characters, fixed, learning, learnt = np.array(job.stages("ten-days", "People", works), dtype=int).T
    rows = [
        {
            "day": day + 1,
            "CER % as calibrated": 100 * fixed[day].sum() / characters[day].sum(),
            "CER % with learning": 100 * learning[day].sum() / characters[day].sum(),
            "worst change, points": 100 * ((learning[day] - fixed[day]) / characters[day]).max(),
            "people learnt from": int(learnt[day].sum()),
        }
        for day in range(days)
    ]
    with plotting(job.out / "ten-days.png") as (axes,):
        for column in ("as calibrated", "with learning"):
            axes.plot(range(1, days + 1), [row[f"CER % {column}"] for row in rows], "o-", label=column)
        axes.set(title="Electrodes that move and eyes that weaken, simulated", xlabel="day", ylabel="CER %")
        axes.set_ylim(0)
        axes.legend()
    note = (
        f"Each day is read by what was learnt before it. {_TOLERATED:.0%} of misread messages are spoken as they are, "
        "and so offer false transcripts."
    )
    return Report("Ten days of learning", "simulated", rows, job.seed, [note])
