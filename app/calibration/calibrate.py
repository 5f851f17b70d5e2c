"""From electrodes just put on to a stored profile."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...acoustic import load_model
from ...acoustic.frontend.gaze_map import GazeFit, GazeMap, fit_gaze_map
from ...acoustic.frontend.target_runs import TargetRun, has_target
from ...base.errors import InputError
from ...decoder.adaptation.choice import UNCHANGED
from ...decoder.adaptation.handwriting import with_paths
from ...grammars import Grammar, load_grammar
from ...grammars.saving import save_alphabet
from ..language import _, use_language
from ..listening.call_listener import call_grammar
from ..listening.fitting import as_carried, axes_for, signal_of
from ..listening.health import faults_at_rest
from ..listening.loop import Loop
from ..options import Options, absolute
from ..outputs.narration import symbol_name
from ..person.preferences import preferences_of
from ..person.takes import keep_takes
from ..profiles import Profile, has_profile, is_simulated, own_alphabet, own_alphabet_file, save_profile, usable_profile
from .adapting import adapt_meanwhile, own_shapes, prompted_symbols
from .idling import caution_for, record_idling
from .looks import REST_SECONDS, check_signal, nine_looks, usable_channels, writable_map
from .prompter import Prompter, open_prompter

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


def hear_calls(loop: Loop, profile: Profile | None, alphabet: Grammar, rhythm: bool) -> None:
    """Have the loop hear the gesture `call`, as far as the channels are known, and with `rhythm` one movement too."""
    assert loop.source
    gaze_map = profile.map_for(loop.source.names) if profile else None
    if gaze_map is None and loop.source.is_gaze and len(loop.source.names) == 2:
        gaze_map = GazeMap(np.eye(2))
    if gaze_map:
        rhythm |= call_grammar(alphabet, gaze_map) is None
        loop.listen(gaze_map, alphabet, profile.model if profile else None, rhythm)


def fit_looks(prompter: Prompter, profile: Profile, alphabet: Grammar, report: Callable[[str], None]) -> Calibration:
    """Check the signal and ask for the nine looks. The profile with the new map is not yet saved."""
    source, one_will_do = prompter.source, bool(axes_for(alphabet))
    if len(source.names) < 2 and not one_will_do:
        raise InputError(
            _("One channel cannot show both directions of gaze, so it cannot write letters.")
            + " Use --grammar sideways to answer by left and right, or live --signal yes or call with no calibration"
        )
    hear_calls(prompter.loop, profile, alphabet, rhythm=True)  # the electrodes may be new, and the map wrong
    faults = check_signal(prompter, report, 1 if one_will_do else 2)
    fit = nine_looks(prompter, faults)
    gaze_map = writable_map(fit, faults, alphabet, source)
    profile = replace(profile, names=source.names, gaze_map=gaze_map)
    hear_calls(prompter.loop, profile, alphabet, rhythm=False)
    return Calibration(profile, fit, prompter.seconds)


def learn_shapes(
    prompter: Prompter, so_far: Calibration, alphabet: Grammar, report: Callable[[str], None], own: Sequence[str] = ()
) -> Calibration:
    """Adapt the model and save it, unless that is skipped. One axis gives too little to adapt to, and gaze needs none.

    Args:
        own: Symbols to learn as this person writes them by hand.
    """
    profile = so_far.profile
    if profile.gaze_map.weights.any(axis=0).all() and signal_of(prompter.source, profile.gaze_map) == "eog":
        with prompter.skippable(_("Skip this step")):
            takes = prompted_symbols(prompter, alphabet, profile.gaze_map, profile.name)
            if paths := own_shapes(prompter, alphabet, takes, own, profile.gaze_map):
                usual = load_grammar(own_alphabet(profile.name, profile.grammar))
                save_alphabet(with_paths(usual, paths), own_alphabet_file(profile.name, profile.grammar))
                report(f"Learnt in this person's own hand: {', '.join(map(symbol_name, paths))}.")
                replaced = {alphabet.symbols[name] for name in paths}
                takes = [take for take in takes if take.grammar.symbols[take.text] not in replaced] or takes
            so_far = replace(so_far, seconds=prompter.seconds)
            adaptation = adapt_meanwhile(prompter, takes)
            if not (is_simulated(profile.source) and profile.devices):
                keep_takes(profile.name, [take for take in takes if take.name not in adaptation.set_aside])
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
    with prompter.skippable(_("Skip this step")):
        idling = record_idling(prompter, profile.gaze_map)
        grammar = as_carried(alphabet, profile.gaze_map)
        caution = prompter.loop.wait_for(lambda: caution_for(idling, grammar, load_model(profile.model)))
        saved = save_profile(replace(profile, caution=caution))
        return replace(so_far, profile=saved, seconds=so_far.seconds + idling.seconds, idled=True)
    return so_far


def calibrate(
    options: Options, report: Callable[[str], None], full: bool = False, idle: bool = False, own: str = ""
) -> Calibration:
    """Check the signal and fit the gaze map. Adapt the model too, if the user is new or `full` is set.

    With `idle`, also record a minute of not writing, and with `own` learn those symbols in the person's own hand.
    Each step is stored as soon as it has gone well.
    """
    user = options.user or ""
    earlier = usable_profile(user, report) if has_profile(user) else None
    is_new = not (earlier and earlier.gaze_map.used.any())
    earlier = earlier.on_device(options.source) if earlier and options.source else earlier
    flags = options.source_flags(earlier)
    use_language(preferences_of(user).language)
    profile = earlier or Profile.uncalibrated(user)
    grammar = absolute(options.grammar or profile.grammar)
    alphabet = load_grammar(own_alphabet(user, grammar))
    symbols = [name for name in alphabet.split(own.replace(",", " ")) if name.strip()]
    if alphabet.words and symbols or not set(symbols) <= set(alphabet.symbols):
        raise InputError(f"only the symbols of an alphabet can have own shapes, and not {own!r}; try --own eot")
    profile = replace(profile, grammar=grammar, **flags._asdict())
    kind, _colon, path = profile.source.partition(":")
    if kind == "replay" and has_target(path, profile.rate):
        return _from_target_run(profile, path, report)

    with open_prompter(flags, alphabet, options, report) as prompter:
        calibration = fit_looks(prompter, profile, alphabet, report)
        save_profile(calibration.profile)
        if full or symbols or is_new:
            calibration = learn_shapes(prompter, calibration, alphabet, report, symbols)
        if idle:
            calibration = learn_idling(prompter, calibration, alphabet)
        prompter.show(_("Finished. Thank you."), stage=_("Finished"), done=1, total=1, advice=calibration.summary)
        return calibration
