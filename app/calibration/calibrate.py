"""From electrodes just put on to a stored profile."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...acoustic import load_model
from ...acoustic.frontend.gaze_map import GazeFit, GazeMap, fit_gaze_map
from ...grammars import Grammar, InputError, load_grammar
from ...recipes.accuracy.gaze_map import TargetRun, has_target
from ...sensors.manifest import Utterance
from ...sensors.recording import Recording
from ..live.health import faults_at_rest
from ..live.launch import source_flags
from ..page.alphabet import as_keys
from ..profiles import Profile, load_profile, profile_folder, save_profile
from .coverage import covering
from .idling import caution_for, record_idling
from .looks import REST_SECONDS, check_signal, nine_looks, require_both_axes, usable_channels
from .prompter import Prompter, Setting, open_prompter

PROMPTING_SECONDS = 115.0  # no prompt starts later, which leaves time for the last one and the fit in three minutes
MOST_SYMBOLS = 16
FEWEST_SYMBOLS = 4
ROUGH_CORRELATION = 0.9  # the sound Traumschreiber runs give 0.97 and more


@dataclass(frozen=True)
class Calibration:
    """What a calibration did.

    Attributes:
        seconds: Of signal, from the first prompt to the last.
        errors: The share of symbols misread before and after adapting; None if there were only the looks.
        idled: Whether a minute of idling was recorded.
    """

    profile: Profile
    fit: GazeFit
    seconds: float
    errors: tuple[float, float] | None = None
    idled: bool = False

    @property
    def summary(self) -> list[str]:
        horizontal, vertical = self.fit.correlation
        lines = [f"The signal follows the looks: r = {horizontal:.2f} horizontally and {vertical:.2f} vertically."]
        if min(horizontal, vertical) < ROUGH_CORRELATION:
            lines.append("That is rough. If it misreads, press the electrodes on and calibrate again.")
        if self.errors:
            lines.append(f"Error on the prompted symbols: {self.errors[0]:.0%} before, {self.errors[1]:.0%} after.")
        name = self.profile.name if self.profile.name.isalnum() else f'"{self.profile.name}"'
        if self.idled:
            near = "came near to writing, so it will be slower to start" if self.profile.caution else "typed nothing"
            lines.append(f"The minute of not writing {near}.")
        elif self.errors:
            lines.append(f"If letters appear when nobody is writing, run: eyewrite calibrate --user {name} --idle")
        return [*lines, f"Saved. To write, run: eyewrite live --user {name}"]


def _prompted_symbols(prompter: Prompter, grammar: Grammar, gaze_map: GazeMap, user: str) -> list[Utterance]:
    keys = as_keys(grammar)
    names = [name for name, glyph in keys.symbols.items() if glyph in grammar.keys]
    prompter.tell("Now some symbols. Wait for the word now, then write with your eyes.", stage="Symbols", done=0)
    began, until = prompter.seconds, PROMPTING_SECONDS * prompter.pace
    takes: list[Utterance] = []
    for asked, name in enumerate(covering(keys, names)):
        if asked >= MOST_SYMBOLS or (prompter.seconds > until and asked >= FEWEST_SYMBOLS):
            break
        share = max(asked / MOST_SYMBOLS, (prompter.seconds - began) / max(until - began, 1))
        prompter.page_state.show(done=share, total=1)
        gaze = prompter.take(name, [keys.symbols[name]], gaze_map)
        if np.isfinite(gaze).mean() > 0.9:
            takes.append(Utterance(Recording(gaze, prompter.source.rate), name, user, keys, name))
    if len(takes) < FEWEST_SYMBOLS:
        raise InputError("The signal broke off too often. Move the device nearer, charge it, and start again.")
    return takes


def _from_target_run(profile: Profile, path: str, report: Callable[[str], None]) -> Calibration:
    """A recording that holds the place of a dot has brought its own prompts."""
    run = TargetRun.read(path, profile.rate, profile.channels)
    faults = faults_at_rest(run.samples[: round(REST_SECONDS * run.rate)], run.rate, run.names)
    faults = [fault for fault in faults if fault.kind != "loose"]  # these eyes were not at rest
    fit = fit_gaze_map(*run.looks(), usable_channels(faults, len(run.names)))
    for sentence in (*(fault.advice for fault in faults), *run.remarks()):
        report(sentence)
    require_both_axes(fit, faults)
    saved = save_profile(replace(profile, names=run.names, gaze_map=fit.map))
    return Calibration(saved, fit, len(run.samples) / run.rate)


def _earlier(user: str, full: bool) -> Profile | None:
    if not (profile_folder(user) / "profile.json").exists():
        return None
    try:
        return load_profile(user)
    except InputError:
        if full:  # which is how a damaged profile is replaced
            return None
        raise


def calibrate(
    user: str,
    source: str | None,
    report: Callable[[str], None],
    *,
    grammar: str | None = None,
    rate: float | None = None,
    channels: str | None = None,
    full: bool = False,
    idle: bool = False,
    setting: Setting | None = None,
) -> Calibration:
    """Check the signal and fit the gaze map. Adapt the model too, if the user is new or `full` is set.

    With `idle`, also record a minute of not writing. Nothing is stored until all has gone well.
    """
    earlier = _earlier(user, full)
    flags = source_flags(earlier, source, rate, channels)
    grammar = grammar or (earlier.grammar if earlier else "latin")
    alphabet = load_grammar(grammar)
    profile = Profile(
        profile_folder(user).name,
        names=(),
        gaze_map=GazeMap(np.empty((0, 2))),
        model=earlier.model if earlier else None,
        source=flags[0],
        rate=flags[1],
        channels=flags[2],
        grammar=os.path.abspath(grammar) if os.path.isfile(grammar) else grammar,
        caution=earlier.caution if earlier else 0.0,
    )
    kind, _, path = profile.source.partition(":")
    if kind == "replay" and has_target(path, profile.rate):
        return _from_target_run(profile, path, report)

    with open_prompter(flags, alphabet, setting or Setting(), report) as prompter:
        if len(prompter.source.names) < 2:
            raise InputError(
                "One channel cannot show both directions of gaze, so it cannot write. It needs no calibration to "
                f"be a switch: eyewrite live --source {profile.source} --signal yes (or call, or lucid)"
            )
        faults = check_signal(prompter, report)
        fit = nine_looks(prompter, faults)
        require_both_axes(fit, faults)
        profile = replace(profile, names=prompter.source.names, gaze_map=fit.map)
        model = errors = None
        if full or earlier is None:
            from ...decoder.adaptation.choice import UNCHANGED, adapt

            takes = _prompted_symbols(prompter, alphabet, fit.map, profile.name)
            prompter.show("Thank you. Rest your eyes for a moment.", stage="Learning", done=1)
            adaptation = adapt(takes)
            errors = adaptation.error_before, adaptation.error_after
            # With no copy of an unchanged model, this user gets the better one that an upgrade ships.
            model, profile = None if adaptation.method == UNCHANGED else adaptation.model, replace(profile, model=None)
            if adaptation.set_aside:
                report(f"Left out, as they did not match their prompts: {', '.join(adaptation.set_aside)}.")
        if idle:
            idling = record_idling(prompter, fit.map)
            profile = replace(profile, caution=caution_for(idling, alphabet, model or load_model(profile.model)))
        calibration = Calibration(save_profile(profile, model), fit, prompter.seconds, errors, idle)
        prompter.show("Finished. Thank you.", stage="Finished", done=1, total=1, advice=calibration.summary)
        return calibration
