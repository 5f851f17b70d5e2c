"""The closed-eye switch under Tamaki's protocol: five seconds to look up, five to rest, ten times a person.

And the call for the carer, which is made with the same one movement.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic.detectors import Detection, Switch, SwitchExamples, SwitchSettings
from ...base.errors import InputError
from ...base.progress import Progress, reported
from ...decoder.scoring.metrics import transfer_rate, wilson_interval
from ...grammars import Motion
from ...sensors.simulation.amplifier import Amplifier
from ...sensors.simulation.gaze import Gaze
from ...sensors.simulation.simulator import record, simulate_idle
from ...sensors.simulation.writer import Writer
from ..runner.report import Report, Rows, plotting
from ..scoring.participants import percent_range
from .calls import measure_calls

RATE = 250
SECTION = 5.0  # seconds
TRIALS = 10
PAPER_SECONDS = 1.7  # the time for one choice with which the paper computes its transfer rate
OPEN_EYES_SECONDS = 120.0
METHODS = {
    "bare threshold": SwitchSettings("threshold", factor=3.5, hold=0, least=0),
    "threshold": SwitchSettings("threshold"),
    "k-NN": SwitchSettings("knn"),
    "parallel": SwitchSettings("parallel"),
}


def false_alarm_rate(alarms: int, rests: int) -> float:
    """The paper's equation 2, in which no alarm counts as half of one."""
    return (alarms or 0.5) / rests


def session(writer: Writer, amplifier: Amplifier, rng: np.random.Generator) -> np.ndarray:
    """The vertical channel of a rest and then `TRIALS` times a movement and a rest. Looks are held for up to 3 s."""
    gaze = Gaze(writer, rng)
    for trial in range(TRIALS):
        gaze.rest((2 * trial + 1) * SECTION + rng.uniform(0.3, 0.8) - gaze.now)
        gaze.look(Motion.N)
        gaze.rest(rng.uniform(0, 3))
        gaze.look(Motion.C)
    gaze.rest((2 * TRIALS + 1) * SECTION - gaze.now)
    return record(gaze, RATE, amplifier).samples[:, 1]


def score(presses: Sequence[Detection]) -> tuple[list[float], int]:
    """For a session: the seconds from cue to output of each hit, and the rest sections with an alarm."""
    first: dict[int, float] = {}
    for press in presses:
        section, delay = divmod(press.emitted, SECTION)
        first.setdefault(int(section), delay)
    return [delay for section, delay in first.items() if section % 2], sum(s > 0 and s % 2 == 0 for s in first)


def _examples(signal: np.ndarray) -> SwitchExamples:
    sections = np.array_split(signal, 2 * TRIALS + 1)
    return SwitchExamples(sections[1::2], sections[0::2], RATE)


def run(
    out: Path,
    people: int = 40,
    seed: int = 0,
    progress: Progress = None,
    awake: Path | None = None,
    sleep: Path | None = None,
) -> Report:
    """Hit rate, false-alarm rate and information transfer rate of the switch, and calls heard and false.

    Each waking person is judged by weights that were fitted without them.
    """
    if people < 1:
        raise InputError(f"{people} people give no result; ask for one or more")
    rng = np.random.default_rng(seed)
    tally: dict[tuple[str, str], list[tuple[list[float], int, int]]] = {}
    for _ in reported("Simulating people", range(people), progress):
        open_eyed = Writer.random(rng)
        for chain, amplifier in (("laboratory", Amplifier()), ("any", Amplifier.random(rng))):
            writer = open_eyed.with_closed_eyes()
            examples, signal = _examples(session(writer, amplifier, rng)), session(writer, amplifier, rng)
            blinking = simulate_idle(OPEN_EYES_SECONDS, seed=rng, writer=open_eyed, amplifier=amplifier).recording
            for method, settings in METHODS.items():
                idle = Switch(RATE, examples, settings).feed(blinking.samples[:, 1])
                outcome = (*score(Switch(RATE, examples, settings).feed(signal)), len(idle))
                tally.setdefault((chain, method), []).append(outcome)
    rows = [_row(*key, outcomes) for key, outcomes in tally.items()]
    with plotting(out / "switch.png", 2) as (trace, rates):
        signal = session(Writer().with_closed_eyes(), Amplifier(), rng)[: round(7 * SECTION * RATE)]
        trace.plot(np.arange(len(signal)) / RATE, signal, linewidth=0.6)
        for press in Switch(RATE).feed(signal):
            trace.axvline(press.emitted, color="C1")
        trace.set(xlabel="seconds", ylabel="vertical EOG (µV)", title="A typical person, and the switch's output")
        for index, row in enumerate(rows):
            style: dict[str, Any] = {"color": f"C{index % len(METHODS)}", "marker": "os"[index // len(METHODS)]}
            rates.scatter(row["false alarms %"], row["hits %"], label=f"{row['method']}; {row['amplifier']}", **style)
        rates.set(xlabel="false alarms (%)", ylabel="hits (%)", title="By method and amplifier")
        rates.legend(fontsize=8)
    notes = [
        f"Switch: {people} people, {TRIALS} trials each. The k-NN learned from another session of the same person.",
        f"The paper's transfer rate takes p = the hit rate and T = {PAPER_SECONDS} s. "
        f"The protocol's counts false alarms too, with T = {SECTION:g} s.",
        "On real people the paper reports hits and false alarms of 79 and 12 % for the threshold, "
        "93 and 8 % for the k-NN, and 94 and 9 % for the two in parallel.",
        "As in the paper, no false alarm at all counts as half of one.",
        "The bare threshold has no hold and no floor. Presses with open eyes come from blinks and small glances.",
    ]
    call_rows, call_tables, call_notes = measure_calls(people, awake, sleep, seed, progress)
    kind = "simulated, but for the rows that say real" if awake or sleep else "simulated"
    tables: list[Rows] = [rows, *call_tables]
    return Report("The closed-eye switch and the call", kind, rows + call_rows, seed, notes + call_notes, tables=tables)


def _row(chain: str, method: str, outcomes: list[tuple[list[float], int, int]]) -> dict[str, Any]:
    delays = [delay for hits, _, _ in outcomes for delay in hits]
    alarms, idle = sum(each[1] for each in outcomes), sum(each[2] for each in outcomes)
    trials = TRIALS * len(outcomes)
    interval = percent_range(wilson_interval(len(delays), trials), 0)
    return {
        "amplifier": chain,
        "method": method,
        "hits %": 100 * len(delays) / trials,
        "95 % interval": interval,
        "false alarms %": 100 * false_alarm_rate(alarms, trials),
        "s from cue": float(np.median(delays)) if delays else None,
        "bits/min, paper's": transfer_rate(2, len(delays) / trials, PAPER_SECONDS),
        "bits/min, protocol's": transfer_rate(2, (len(delays) + trials - alarms) / (2 * trials), SECTION),
        "presses/h, eyes open": 3600 * idle / (OPEN_EYES_SECONDS * len(outcomes)),
    }
