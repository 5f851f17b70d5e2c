"""Recipes that each show a part of the scoreboard, and need only the recordings of that part."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from ...base.errors import InputError
from ...decoder import SearchSettings
from ...grammars import load_grammar
from ..corpora.work import workers
from ..runner.job import Job
from ..runner.report import Report
from . import earlier_rows, hard_cases, simulated, spliced, strokes
from .measures import closed_loop, loop_rows
from .rows import ROWS, Row, Source
from .scoreboard import Counted, Measure, count_rows, report_rows
from .trials import Counts, Share, Trial, character_errors, false_events

_FALSE_IN_QUICK = "office work: false events an hour in quick"
_ROWS = ROWS | hard_cases.ROWS
_QUICK = {"quick, tidy: CER %": character_errors, _FALSE_IN_QUICK: false_events}


def _share(job: Job, size: float, **paths: Path | None) -> Share:
    """`paths` are those of `Share.in_place_of`."""
    return Share(Path(), 0, size=size, seed=job.seed, others=Share.in_place_of(**paths))


def _view(
    job: Job, name: str, share: Share, sources: Sequence[Counted], rows: Mapping[str, Row] = _ROWS
) -> tuple[Report, Counts]:
    counts = count_rows(job, sources, share, (), held_out=True)
    return report_rows(job, name, counts, rows), counts


def _people(share: Share, counts: Counts, row: str, writers: int = 0) -> Sequence[object]:
    """Whose trials the row has, in order. With `writers`, so many made the rows of `random_writers`."""
    if row.startswith("office work"):
        everyone = [*workers(share.path("recordings/office")).items()]
        return [name for half in share.halves for name, recordings in half.own(everyone) for _ in recordings]
    if row.startswith("gaze that"):
        files = (hard_cases.gaze_files(share.path("recordings/gaze"), half) for half in share.halves)
        return [path.name.rpartition("-")[0] for own in files for path in own]
    if row in hard_cases.WRITERS:
        return range(writers)
    if row in _ROWS and _ROWS[row].signal == "simulated":
        return range(len(counts[row]))
    if "confidence" in row:  # whose events they were is not kept
        return ["all"]
    return [one.name for half in share.halves if "amid work" not in row or half.work for one in half.writers]


def _by_test(job: Job, name: str, share: Share, sources: Sequence[Counted], writers: int = 0) -> Report:
    report, counts = _view(job, name, share, sources)
    people = partial(_people, share, counts, writers=writers)
    return replace(report, stored_rows=earlier_rows.by_test(report.rows, counts, people, job.seed, name != "idle"))


def _office_in_quick(share: Share) -> Iterator[Trial]:
    return (replace(trial, count=false_events) for trial in spliced.office(share) if trial.row == _FALSE_IN_QUICK)


def _given_work(source: Source, share: Share) -> Iterator[Trial]:
    """A folder of one person at work leaves half of the writers with no work to write amid."""
    return source(share) if share.work else iter(())


def new_user(job: Job, text: Path, data: Path | None = None, sentences: int = 16) -> Report:
    """Participants 004-006: their real strokes, and Katakana spliced from those, before and after `adapt`.

    Args:
        text: Katakana sentences, one a line.
        sentences: How many each person writes.
    """
    share = _share(job, sentences / 16, katakana=text, strokes=data)
    report, counts = _view(job, "new-user", share, [strokes.strokes, Measure(hard_cases.before_and_after)])
    return replace(report, stored_rows=earlier_rows.by_stage(report.rows, counts, job.seed))


def english(job: Job, text: Path, writers: int = 40, sentences: int = 5) -> Report:
    """Simulated writers: any amplifier, closed eyes, and eyes unlike those in training.

    Args:
        text: English sentences, one a line.
        writers: How many write with an unusual trait and with closed eyes. It scales the other rows' trials.
        sentences: How many each of them writes. It scales those too.
    """
    sources: list[Source] = [simulated.writers, hard_cases.unusual_eyes]
    sources += [partial(hard_cases.random_writers, writers, sentences)]
    return _by_test(job, "english", _share(job, writers * sentences / 200, english=text), sources, writers)


def dots(job: Job, dots: Path, text: Path, traumschreiber: Path | None = None, sentences: int = 6) -> Report:
    """People who follow a dot, read unbroken and spliced into sentences; and simulated weak eyes.

    Args:
        text: English sentences, one a line.
        traumschreiber: One Traumschreiber run with a followed dot in its columns x and y.
        sentences: How many each person writes; half as many slowly.
    """
    sources: list[Source] = [spliced.dots, spliced.other_manners, hard_cases.plain_and_halting, hard_cases.unusual_eyes]
    sources += [partial(hard_cases.traumschreiber, traumschreiber)] if traumschreiber else []
    return _by_test(job, "dots", _share(job, sentences / 6, dots=dots, english=text), sources)


def idle(job: Job, recordings: Path | None = None, minutes: float = 3.0, dots: Path | None = None) -> Report:
    """False events an hour, and what is heard amid work and through a failing channel.

    Args:
        minutes: For each of six simulated people at each activity. It scales the other rows' trials.
        dots: A folder of people who follow a dot, from which the messages are spliced; by default `dots` beside the
            recordings.
    """
    if not minutes > 0:
        raise InputError("there is nothing to measure; give --minutes above 0")
    if recordings and not dots and (recordings.parent / "dots").is_dir():
        dots = recordings.parent / "dots"
    sources: list[Source] = [simulated.idlers, simulated.wakes, partial(hard_cases.activities, minutes)]
    sources += [spliced.office] if recordings else []
    sources += [hard_cases.failing_channels] if dots else []
    sources += [partial(_given_work, spliced.amid_office_work)] if recordings and dots else []
    return _by_test(job, "idle", _share(job, minutes / 3, office=recordings, dots=dots), sources)


def gaze(job: Job, dots: Path, text: Path, recordings: Path | None = None, sentences: int = 6) -> Report:
    """Sentences that are spliced from real saccades and sampled as by a tracker, and false events in real gaze.

    The shipped tables were fitted on two thirds of the people of DOTS and GAZE; the scoreboard reads only the others.

    Args:
        text: English sentences, one a line.
        recordings: A folder of real gaze that writes nothing.
        sentences: How many each person writes at each rate.
    """
    sources: list[Source] = [hard_cases.tracker_rates]
    sources += [partial(hard_cases.idle_gaze, recordings)] if recordings else []
    return _by_test(job, "gaze", _share(job, sentences / 6, dots=dots, english=text, gaze=recordings), sources)


def pace(
    job: Job,
    dots: Path,
    text: Path,
    recordings: Path | None = None,
    ways: str = "latin,latin+picks,grid,grid+picks,quick",
    sentences: int = 8,
) -> Report:
    """Characters a minute and errors of a program that writes with real saccades, with and without correcting.

    Args:
        recordings: A folder of eyes at work, on which the false events of quick are counted.
        ways: Grammars, each with or without +picks for suggestions. katakana needs a Japanese text.
        sentences: How many each person writes in each way.
    """
    chosen = [*dict.fromkeys(way.strip() for way in ways.split(","))]
    for way in chosen:
        grammar = load_grammar(way.partition("+")[0])
        if way not in (grammar.name, f"{grammar.name}+picks") or "pick1" not in grammar.commands:
            raise InputError(f"there is no way {way!r}; give latin, katakana, grid or quick, with or without +picks")
    runs = list(product(chosen, (False, True)))
    sources: list[Counted] = [Measure(partial(closed_loop, ways=(way,), correcting=fix)) for way, fix in runs]
    sources += [_office_in_quick] if recordings else []
    rows = {row: Row("spliced") for run in runs for row in loop_rows(*run)} | {_FALSE_IN_QUICK: ROWS[_FALSE_IN_QUICK]}
    share = _share(job, sentences / 8, dots=dots, english=text, katakana=text, office=recordings)
    report, counts = _view(job, "pace", share, sources, rows)
    return replace(
        report, stored_rows=earlier_rows.by_way(report.rows, counts, chosen, partial(_people, share, counts))
    )


def _numbers(text: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError as error:
        raise InputError(f"{text!r} is not a list of costs; give numbers with commas between") from error


def _under_each(choices: Mapping[str, SearchSettings], source: Source, share: Share) -> Iterator[Trial]:
    for trial in (trial for trial in _given_work(source, share) if trial.row in _QUICK):
        for name, settings in choices.items():
            yield replace(trial, row=f"{name}: {trial.row}", count=_QUICK[trial.row], options={"settings": settings})


def quick_costs(
    job: Job,
    dots: Path,
    recordings: Path,
    text: Path,
    look_costs: str = "3.5,4,4.5",
    start_costs: str = "0,2,4",
    lm_weights: str = "0.9,1.25",
    sentences: int = 12,
) -> Report:
    """Errors and false events in quick, for each choice of --look-costs, --start-costs and --lm-weights.

    They are the `running` fields of `SearchSettings`, where 4, 2 and 0.9 leave a model's own costs as they are.
    `recipe tune` fits those.
    """
    choices = {
        f"look {look:g}, start {start:g}, weight {weight:g}": SearchSettings(
            running_look_cost=look, running_start_cost=start, running_lm_weight=weight
        )
        for look, start, weight in product(*map(_numbers, (look_costs, start_costs, lm_weights)))
    }
    sources = [partial(_under_each, choices, source) for source in (spliced.habits, spliced.office)]
    rows = {f"{name}: {row}": Row(ROWS[row].signal) for name in choices for row in _QUICK}
    share = _share(job, sentences / 12, dots=dots, office=recordings, english=text)
    report, _ = _view(job, "quick-costs", share, sources, rows)
    return replace(report, stored_rows=earlier_rows.by_costs(report.rows, choices))
