"""The rows of `recipe switch` on the call for the carer: how many are heard, and how many are false."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...acoustic.detectors.call import LOOKS, Calls, Run, Runs
from ...acoustic.detectors.weights import Weights
from ...base.progress import Progress
from ...decoder.scoring.metrics import wilson_interval
from ..build.call_weights import Material
from ..corpora.calls import RATE, Call, callers, idlers
from ..corpora.dreams import horizontal
from ..runner.report import Rows
from ..scoring.participants import percent_range

CALLS_A_PERSON, IDLERS_A_PERSON = 10, 3  # for each simulated person of the switch


def _heard(made: list[tuple[Call, list[Run]]], weights: Weights | None = None) -> dict[str, Any]:
    looks = []
    for call, runs in made:
        if found := Calls(RATE, weights=weights).hear(runs):
            looks.append(1 + int(np.abs(np.array(call.returns) - found[0].end).argmin()))
    interval = percent_range(wilson_interval(len(looks), len(made)), 0)
    return {
        "hits %": 100 * len(looks) / len(made),
        "95 % interval": interval,
        "looks": float(np.mean(looks)) if looks else None,
    }


def _shown(heard: Mapping[str, Any]) -> dict[str, Any]:
    return {"calls heard %": heard["hits %"], "95 % interval": heard["95 % interval"], "mean looks": heard["looks"]}


def measure_calls(
    people: int, awake: Path | None, sleep: Path | None, seed: int, progress: Progress
) -> tuple[list[dict[str, Any]], list[Rows], list[str]]:
    """The rows of the JSON; the same as a table of calls that are heard and one of false calls; and notes."""
    rng, groups = np.random.default_rng([seed, 2]), dict[tuple[str, str], list[tuple[Call, list[Run]]]]()
    for amplifier, eyes, call in callers(CALLS_A_PERSON * people, rng):
        groups.setdefault((amplifier, eyes), []).append((call, Runs(RATE).feed(call.samples)))
    everyone = [each for group in groups.values() for each in group]
    rows = [{"amplifier": key[0], "method": f"call, eyes {key[1]}", **_heard(group)} for key, group in groups.items()]
    heard = [{"amplifier": key[0], "eyes": key[1]} | _shown(row) for key, row in zip(groups, rows, strict=True)]
    shipped, unmeant = _heard(everyone), list[dict[str, Any]]()

    def add(method: str, idling: str, weights: str, false: int, hours: float, hits: Mapping[str, Any]) -> None:
        rows.append({"method": f"call, {method}", **hits, "false calls": false, "in hours": hours})
        counts = {"false calls": false, "in hours": hours, "calls heard %": (hits or shipped)["hits %"]}
        unmeant.append({"nobody calls in": idling, "weights": weights} | counts)

    idle = [(len(samples), len(Calls(RATE, 2).feed(samples))) for samples in idlers(IDLERS_A_PERSON * people, rng)]
    length, false = np.sum(idle, axis=0).tolist()
    add("all", "simulated idling", "as shipped", false, length / RATE / 3600, shipped)
    if sleep:
        night, rate = horizontal(sleep)
        add("real REM", "real REM sleep", "as shipped", len(Calls(rate).feed(night)), len(night) / rate / 3600, {})
    if awake:
        material = Material.gather(awake, seed, progress)
        for person in [*material.awake, None]:
            weights = material.fit(without=person) if person else None
            own = material.awake[person] if person else [each for one in material.awake.values() for each in one]
            add(
                f"real {person}, held out" if person else "real, as shipped",
                f"real waking eyes: {person or 'everyone'}",
                "fitted without them" if person else "as shipped",
                sum(len(Calls(RATE, weights=weights).hear(runs)) for _, runs in own),
                sum(hours for hours, _ in own),
                _heard(everyone, weights),
            )
    note = (
        f"Calls: {len(everyone)} simulated people, none of them fitted on, look and look back until they are heard, "
        f"{LOOKS[-1]} times at the most. The calls in both tables are theirs. False calls are counted on both axes at "
        "once. The shipped weights were fitted on the office recordings of Bulling et al., and on no real sleep."
    )
    return rows, [heard, unmeant], [note]
