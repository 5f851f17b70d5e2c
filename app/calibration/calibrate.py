"""From electrodes just put on to a stored profile."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...acoustic import load_model
from ...acoustic.frontend.gaze_map import GazeFit, fit_gaze_map
from ...decoder.adaptation.choice import UNCHANGED
from ...grammars import Grammar, InputError, load_grammar
from ...recipes.accuracy.gaze_map import TargetRun, has_target
from ..live.fitting import as_carried, axes_for
from ..live.health import faults_at_rest
from ..live.options import source_flags
from ..profiles import Profile, has_profile, save_profile, usable_profile
from .adapting import adapt_meanwhile, prompted_symbols
from .idling import caution_for, record_idling
from .looks import REST_SECONDS, check_signal, nine_looks, usable_channels, writable_map
from .prompter import Prompter, Setting, open_prompter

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
        if min(self.fit.correlation[self.profile.gaze_map.weights.any(axis=0)]) < ROUGH_CORRELATION:
            lines.append("That is rough. If it misreads, check what picks up the eyes, and calibrate again.")
        if self.errors:
            lines.append(f"Error on the prompted symbols: {self.errors[0]:.0%} before, {self.errors[1]:.0%} after.")
        name = self.profile.name if self.profile.name.isalnum() else f'"{self.profile.name}"'
        if self.idled:
            near = "came near to writing, so it will be slower to start" if self.profile.caution else "typed nothing"
            lines.append(f"The minute of not writing {near}.")
        elif self.errors:
            lines.append(f"If letters appear when nobody is writing, run: eyewrite calibrate --user {name} --idle")
        return [*lines, f"Saved. To write, run: eyewrite live --user {name}"]


def _from_target_run(profile: Profile, path: str, report: Callable[[str], None]) -> Calibration:
    """A recording that holds the place of a dot has brought its own prompts."""
    run = TargetRun.read(path, profile.rate, profile.channels)
    faults = faults_at_rest(run.samples[: round(REST_SECONDS * run.rate)], run.rate, run.names)
    faults = [fault for fault in faults if fault.kind != "loose"]  # these eyes were not at rest
    fit = fit_gaze_map(*run.looks(), usable_channels(faults, len(run.names)))
    for sentence in (*(fault.advice for fault in faults), *run.remarks()):
        report(sentence)
    gaze_map = writable_map(fit, faults, load_grammar(profile.grammar))
    saved = save_profile(replace(profile, names=run.names, gaze_map=gaze_map))
    return Calibration(saved, fit, len(run.samples) / run.rate)


def fit_looks(prompter: Prompter, profile: Profile, alphabet: Grammar, report: Callable[[str], None]) -> Calibration:
    """Check the signal and ask for the nine looks. The profile with the new map is not yet saved."""
    source, one_will_do = prompter.source, bool(axes_for(alphabet))
    if len(source.names) < 2 and not one_will_do:
        raise InputError(
            "One channel cannot show both directions of gaze, so it cannot write letters. It can answer by left and "
            "right (--grammar sideways), or be a switch with no calibration (eyewrite live --signal yes, or call)"
        )
    if known := profile.map_for(source.names):
        prompter.hear_calls(alphabet, known, profile.model)
    faults = check_signal(prompter, report, 1 if one_will_do else 2)
    fit = nine_looks(prompter, faults)
    gaze_map = writable_map(fit, faults, alphabet, source)
    prompter.hear_calls(as_carried(alphabet, gaze_map), gaze_map, profile.model)
    return Calibration(replace(profile, names=source.names, gaze_map=gaze_map), fit, prompter.seconds)


def learn_shapes(
    prompter: Prompter, so_far: Calibration, alphabet: Grammar, report: Callable[[str], None]
) -> Calibration:
    """Adapt the model and save it, unless that is skipped. With one axis there is too little to adapt to."""
    profile = so_far.profile
    if profile.gaze_map.weights.any(axis=0).all():
        with prompter.skippable("Skip this step"):
            takes = prompted_symbols(prompter, alphabet, profile.gaze_map, profile.name)
            so_far = replace(so_far, seconds=prompter.seconds)
            adaptation = adapt_meanwhile(prompter, takes)
            if adaptation.set_aside:
                report(f"Left out, as they did not match their prompts: {', '.join(adaptation.set_aside)}.")
            # With no copy of an unchanged model, this user gets the better one that an upgrade ships.
            model = None if adaptation.method == UNCHANGED else adaptation.model
            errors = adaptation.error_before, adaptation.error_after
            return replace(so_far, profile=save_profile(replace(profile, model=None), model), errors=errors)
    return so_far


def learn_idling(prompter: Prompter, so_far: Calibration, alphabet: Grammar) -> Calibration:
    """Record a minute of not writing and save the caution that it calls for, unless that is skipped."""
    profile = so_far.profile
    with prompter.skippable("Skip this step"):
        idling = record_idling(prompter, profile.gaze_map)
        caution = caution_for(idling, as_carried(alphabet, profile.gaze_map), load_model(profile.model))
        saved = save_profile(replace(profile, caution=caution))
        return replace(so_far, profile=saved, seconds=so_far.seconds + idling.seconds, idled=True)
    return so_far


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

    With `idle`, also record a minute of not writing. Each step is stored as soon as it has gone well.
    """
    earlier = usable_profile(user, report) if has_profile(user) else None
    flags = source_flags(earlier, source, rate, channels)
    profile = earlier or Profile.uncalibrated(user)
    grammar = grammar or profile.grammar
    alphabet = load_grammar(grammar)
    grammar = os.path.abspath(grammar) if os.path.isfile(grammar) else grammar
    profile = replace(profile, source=flags[0], rate=flags[1], channels=flags[2], grammar=grammar)
    kind, _, path = profile.source.partition(":")
    if kind == "replay" and has_target(path, profile.rate):
        return _from_target_run(profile, path, report)

    with open_prompter(flags, alphabet, setting or Setting(), report) as prompter:
        calibration = fit_looks(prompter, profile, alphabet, report)
        save_profile(calibration.profile)
        if full or not profile.gaze_map.used.any():
            calibration = learn_shapes(prompter, calibration, alphabet, report)
        if idle:
            calibration = learn_idling(prompter, calibration, alphabet)
        prompter.show("Finished. Thank you.", stage="Finished", done=1, total=1, advice=calibration.summary)
        return calibration
