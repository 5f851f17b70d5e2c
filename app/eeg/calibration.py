"""A prompted run, from electrodes just put on to a stored model, so that nobody needs annotated files."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import StrEnum
from itertools import combinations, product

import numpy as np

from ...acoustic.eeg import train_eeg
from ...acoustic.eeg.p300 import AFTER, BAND
from ...acoustic.eeg.p300_training import OTHER, TARGET
from ...acoustic.eeg.recording import EegRecording, Mark
from ...acoustic.eeg.ssvep import BESIDE, REST, frequency_of
from ...acoustic.eeg.ssvep_training import USUAL_SECONDS
from ...base.errors import InputError, require
from ..language import _, translated, use_language
from ..options import Options
from ..person.preferences import preferences_of
from ..profiles import profile_folder
from .answers import answers, items_of
from .opening import open_amplifier, open_presenter
from .presenter import Interrupted, Presenter, Trial
from .profile import amplifier_flags, save_eeg_profile
from .selecting import READING_SECONDS, shuffled_rounds

HERTZ = "13,17,21"  # those of the recordings on which the reader was measured
REPEATS, FEWEST_REPEATS = 8, 4  # each half of the trials must be enough to train on
ROUNDS = 10  # flashes of the target in one prompt
_APART = 0.5  # Hz between two lights, or their harmonics; four seconds resolve 0.25
_USABLE = 0.4  # of the way from chance to perfect. Guessing seldom gets a third of it in 32 trials

Prompt = tuple[str, Trial, list[str]]  # what is asked, what is shown, and the annotation of each onset


class Method(StrEnum):
    SSVEP = "ssvep"
    P300 = "p300"


def parse_hertz(text: str) -> list[float]:
    """The frequencies of --hertz, if they can be told apart."""
    hertz = sorted(frequency_of(part) or 0.0 for part in text.split(","))
    if not 2 <= len(hertz) <= 4 or hertz[0] <= BESIDE + 1:
        raise InputError(f"--hertz {text} cannot be used; give two to four rates over {BESIDE + 1:g}, such as {HERTZ}")
    for (low, high), times in product(combinations(hertz, 2), (1, 2, 3)):
        if abs(low * times - high) < _APART:
            raise InputError(f"{high:g} Hz is too near {low:g} Hz or a multiple of it; give others, such as {HERTZ}")
    return hertz


def _flicker_prompts(hertz: Sequence[float], repeats: int, rng: np.random.Generator) -> list[Prompt]:
    """Rest is shuffled among the lights, so that it cannot be told by the time that has passed."""
    prompts = []
    for light in shuffled_rounds(len(hertz) + 1, repeats, rng):
        resting = light == len(hertz)
        labels = [[_("Light {number}", number=index + 1)] for index in range(len(hertz))]
        trial = Trial(labels, USUAL_SECONDS, hertz=hertz, meant=None if resting else light)
        words = _("Rest. Attend to no light.") if resting else _("Attend to light {number}.", number=light + 1)
        prompts.append((words, trial, [REST if resting else f"{hertz[light]:g}"]))
    return prompts


def _flash_prompts(items: Sequence[str], repeats: int, rng: np.random.Generator) -> list[Prompt]:
    prompts = []
    for target in shuffled_rounds(len(items), repeats, rng)[:repeats]:
        order = shuffled_rounds(len(items), ROUNDS, rng)
        trial = Trial([[item] for item in items], AFTER, order=order, meant=target)
        texts = [TARGET if item == target else OTHER for item in order]
        prompts.append((_("Count each time that this appears: {item}", item=items[target]), trial, texts))
    return prompts


def _take(presenter: Presenter, prompt: Prompt, pace: float) -> EegRecording:
    """One prompt's signal. It is given again for as long as it is interrupted."""
    words, trial, texts = prompt
    while True:
        presenter.loop.page_state.show(labels=trial.labels, cue=trial.meant, words=words)
        presenter.until_ready()
        presenter.loop.announce(words)
        presenter.wait(READING_SECONDS * pace)
        with suppress(Interrupted):
            onsets, pieces = zip(*presenter.present(trial), strict=True)
            seconds = trial.seconds if trial.hertz else 0.0
            marks = tuple(Mark(onset, seconds, texts[index]) for step in onsets for onset, index in step)
            return EegRecording(
                "the calibration", np.concatenate(pieces), presenter.source.rate, presenter.names, marks
            )


def unseen_score(takes: Sequence[EegRecording]) -> tuple[float, float]:
    """How well each half of the takes is read by a model of the other, and what guessing would give.

    For flicker it is the share of trials that are right, and for flashes the area under the curve.
    """
    labels = {mark.text for take in takes for mark in take.marks}
    middle = len(takes) // 2 if TARGET in labels else len(takes) // len(labels) // 2 * len(labels)
    truth, verdicts = [], []
    for learnt, judged in ((takes[:middle], takes[middle:]), (takes[middle:], takes[:middle])):
        model = train_eeg(learnt)
        truth += [mark.text for take in judged for mark in take.marks]
        verdicts += [model.judge(take.samples, take.rate, mark.onset) for take in judged for mark in take.marks]
    if TARGET not in labels:
        return float(np.mean(np.array([verdict.choice for verdict in verdicts]) == truth)), 1 / len(labels)
    scores, targets = np.array([verdict.score for verdict in verdicts]), np.array(truth) == TARGET
    return float(np.mean(scores[targets, None] > scores[~targets])), 0.5


def calibrate_eeg(
    user: str,
    options: Options,
    report: Callable[[str], None],
    *,
    stored: bool = False,
    method: Method = Method.SSVEP,
    hertz: str = HERTZ,
    repeats: int = REPEATS,
) -> str:
    """Prompt, train and store, and return a summary. Nothing is stored unless the response can be read."""
    require("sklearn", "eeg", "Calibrating on EEG")
    name, flags, rng = profile_folder(user).name, amplifier_flags(options), np.random.default_rng()
    use_language(preferences_of(user).language)
    items = items_of(answers(options.phrases, user if stored else None))
    if repeats < FEWEST_REPEATS:
        raise InputError(f"{repeats} repeats are too few to learn from; give {FEWEST_REPEATS} or more")
    lights = parse_hertz(hertz) if method is Method.SSVEP else []
    prompts = _flicker_prompts(lights, repeats, rng) if lights else _flash_prompts(items, repeats, rng)
    with open_presenter(open_amplifier(flags), lights, options, report) as presenter:
        if presenter.source.rate < (needed := 2 * (max(lights) + BESIDE) if lights else 4 * BAND[1]):
            raise InputError(f"the source's {presenter.source.rate:g} Hz is too slow; set it to {needed:g} Hz or more")
        page_state, takes = presenter.loop.page_state, []
        try:
            for done, prompt in enumerate(prompts):
                page_state.show(done=done, total=len(prompts))
                takes.append(_take(presenter, prompt, options.pace))
        except EOFError:
            raise InputError("the signal ended before the prompts did; use a device or a longer replay") from None
        page_state.show(labels=[], cue=None, done=len(prompts), words=_("Thank you. Learning takes a moment."))
        score, chance = unseen_score(takes)
        found = f"{score:.0%} of the time, an awaited item stood out from another"
        found = f"{score:.0%} of the trials were read rightly" if lights else found
        verdict = f"{found}; guessing would give {chance:.0%}."
        if score < chance + _USABLE * (1 - chance):
            raise InputError(
                f"{verdict} That is too little to choose with, so nothing was saved. Check the electrodes and try"
                f" again, or try --method {Method.P300 if lights else Method.SSVEP}"
            )
        save_eeg_profile(name, train_eeg(takes), flags)
        quoted = name if name.isalnum() else f'"{name}"'
        summary = f"{verdict} Saved. To choose answers, run: eyewrite eeg live --user {quoted}"
        page_state.show(outcome=f"{translated(verdict)} {_('Finished. Thank you.')}")
        presenter.loop.say(_("Finished. Thank you."))
        return summary
