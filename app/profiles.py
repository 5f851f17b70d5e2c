"""What a calibration learnt about one person, kept under their name in the platform's user folder."""

import json
import os
import secrets
import unicodedata
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..acoustic import Model, load_model
from ..acoustic.frontend.gaze_map import GazeMap
from ..base.errors import InputError
from ..base.storage import replacing
from ..decoder.text.phrases import read_phrases
from ..grammars import load_grammar
from ..grammars.loading import BUILT_IN
from ..grammars.text import read_text
from .language import _
from .user_folder import user_folder

VERSION = 3  # 2 added `caution`, and 3 `centre` and `devices`
FILE, SPARE = "profile.json", "profile.spare.json"  # the same twice, so that one may be damaged
_IN_NAMES = " .'’-・·\u200c\u200d"  # beside the letters, digits and marks of any script


def profile_folder(name: str) -> Path:
    """The folder of a profile, whether or not it exists. Anna and anna are one person on every platform."""
    plain = unicodedata.normalize("NFC", name).strip().lower()
    kinds = ["L" if letter == "_" else unicodedata.category(letter)[0] for letter in plain]
    fitting = (kind in "LNM" or letter in _IN_NAMES for letter, kind in zip(plain, kinds, strict=True))
    if not (0 < len(plain) <= 64 and kinds[0] in "LN" and all(fitting)):
        raise InputError(f"{name!r} cannot name a profile; use letters, digits, spaces and hyphens, as in --user anna")
    return user_folder() / "profiles" / plain


@dataclass(frozen=True, eq=False)
class PlacesMap(GazeMap):
    """For a tracker, whose levels hold: the nine looks also say where the centre is, as (2,) mapped gaze."""

    centre: np.ndarray

    def apply(self, samples: np.ndarray) -> np.ndarray:
        return super().apply(samples) - self.centre


@dataclass(frozen=True, eq=False)
class Profile:
    """One person's gaze map and model, and the flags that they were calibrated with.

    Attributes:
        names: The raw channels, one for each row of the map.
        model: The adapted model's file, or None for the shipped one.
        source, rate, channels, grammar: What `live` takes when these flags are left out.
        caution: What a minute of this person's idling added to the price of starting to write.
        devices: The same for each other source that they were calibrated on.
    """

    name: str
    names: tuple[str, ...]
    gaze_map: GazeMap
    model: Path | None = None
    source: str = ""
    rate: float | None = None
    channels: str | None = None
    grammar: str = "latin"
    caution: float = 0.0
    devices: tuple["Profile", ...] = ()

    @classmethod
    def uncalibrated(cls, name: str, **flags: Any) -> "Profile":
        return cls(profile_folder(name).name, (), GazeMap(np.empty((0, 2))), **flags)

    def knows(self, source: str) -> bool:
        return any(device.source == source for device in (self, *self.devices))

    def on_device(self, source: str) -> "Profile":
        """With that source's calibration, if there is one. The present one is kept among the `devices`."""
        if source == self.source or not self.source:
            return replace(self, source=source)
        others = [device for device in self.devices if device.source != source]
        others += [replace(self, devices=())] if self.gaze_map.used.any() else []
        # A new amplifier sees the same eyes, but no model is carried to or from simulated ones.
        model = None if is_simulated(source) or is_simulated(self.source) else self.model
        new = Profile.uncalibrated(self.name, source=source, model=model, caution=self.caution if model else 0.0)
        chosen = next((device for device in self.devices if device.source == source), new)
        return replace(chosen, grammar=self.grammar, devices=tuple(others))

    @property
    def phrases(self) -> list[str]:
        """The lines of phrases.txt in the profile's folder, which the user may edit."""
        path = profile_folder(self.name) / "phrases.txt"
        return read_phrases(path) if path.is_file() else []

    def map_for(self, names: Sequence[str]) -> GazeMap | None:
        """The map for columns with these names, in any order. None if a channel that it needs is not among them."""
        if not self.gaze_map.used.any():
            return None
        if tuple(names) == self.names:
            return self.gaze_map
        weights = np.zeros((len(names), 2))
        folded = [name.casefold() for name in names]
        for row in np.flatnonzero(self.gaze_map.used):
            if self.names[row].casefold() not in folded:
                return None
            weights[folded.index(self.names[row].casefold())] = self.gaze_map.weights[row]
        return replace(self.gaze_map, weights=weights)


def is_simulated(source: str | None) -> bool:
    """Whether a --source makes up what is written, so that none of it is the person's."""
    return (source or "").strip().lower() == "simulate"


def own_alphabet_file(name: str, grammar: str) -> Path:
    """Where a person's own shapes for a grammar are kept: a whole grammar file, which they may edit or delete."""
    plain = grammar if grammar in BUILT_IN else f"{Path(grammar).stem}-{zlib.crc32(os.fsencode(grammar)):08x}"
    return profile_folder(name) / f"own-{plain}.toml"


def own_alphabet(name: str, grammar: str) -> str:
    """What to load for a grammar: the file with this person's own shapes if there is a sound one, or else itself."""
    with suppress(InputError):
        if os.path.isfile(path := own_alphabet_file(name, grammar)) and load_grammar(path):
            return str(path)
    return grammar


def has_profile(name: str) -> bool:
    return any(os.path.isfile(profile_folder(name) / file) for file in (FILE, SPARE))


def load_profile(name: str) -> Profile:
    """Read a profile. Raises InputError if there is none of that name, or it is damaged or too new."""
    folder = profile_folder(name)
    if not has_profile(name):
        others = sorted(other.parent.name for other in folder.parent.glob(f"*/{FILE}"))
        raise InputError(
            f"there is no profile {name!r} (profiles: {', '.join(others) or 'none'}); "
            f"run: eyewrite calibrate --user {name} --source ..."
        )
    return _read(folder / FILE)


def usable_profile(name: str, warn: Callable[[str], None]) -> Profile:
    """The profile, with whatever is damaged in it replaced by the last good one, or else by what is shipped."""
    try:
        profile = load_profile(name)
    except InputError:
        if not has_profile(name):
            raise
        try:
            profile = _read(profile_folder(name) / SPARE)
            warn(_("The saved calibration cannot be read, so its spare copy is used."))
        except InputError:
            profile = Profile.uncalibrated(name)
            warn(_("The saved calibration cannot be read. Please calibrate again."))
    devices = tuple(_with_sound_model(device, profile, warn) for device in profile.devices)
    profile = replace(_with_sound_model(profile, profile, warn), devices=devices)
    try:
        load_grammar(profile.grammar)
    except InputError as error:
        profile = replace(profile, grammar="latin")
        warn(_("This person's alphabet cannot be read, so the Latin letters are used.") + f" {error}")
    return profile


def _with_sound_model(device: Profile, whole: Profile, warn: Callable[[str], None]) -> Profile:
    """A model of simulated eyes is no spare for real ones, nor the other way round."""
    if device.model is None or is_sound_model(device.model):
        return device
    unfit = {d.model for d in (whole, *whole.devices) if is_simulated(d.source) != is_simulated(device.source)}
    others = sorted(set(device.model.parent.glob("model-*.safetensors")) - unfit, key=os.path.getmtime, reverse=True)
    device = replace(device, model=next(filter(is_sound_model, others), None))
    spare = _("the one before it") if device.model else _("the shipped one")
    damaged = _("The model of this person's writing is damaged, so {spare} is used.", spare=spare)
    warn(f"{damaged} {_('A full calibration makes a new one.')}")
    return device


def is_sound_model(path: Path) -> bool:
    try:
        return bool(load_model(path))
    except (InputError, OSError):
        return False


def _from_json(stored: dict[str, Any], folder: Path) -> Profile:
    weights = np.array(stored["weights"], dtype=float).reshape(-1, 2)
    centre = np.array(stored.get("centre") or (0, 0), dtype=float).reshape(2)
    if weights.shape != (len(stored["names"]), 2) or not np.isfinite([*weights, centre]).all():
        raise ValueError("the map does not fit its channels")
    return Profile(
        name=folder.name,
        names=tuple(map(str, stored["names"])),
        gaze_map=PlacesMap(weights, centre) if stored.get("centre") else GazeMap(weights),
        model=folder / Path(stored["model"]).name if stored["model"] else None,
        source=str(stored["source"]),
        rate=float(stored["rate"]) if stored["rate"] else None,
        channels=str(stored["channels"]) if stored["channels"] else None,
        grammar=str(stored["grammar"]),
        caution=min(max(0.0, float(stored.get("caution", 0.0))), 20.0),
    )


def _as_json(profile: Profile) -> dict[str, Any]:
    return {
        "names": profile.names,
        "weights": profile.gaze_map.weights.tolist(),
        "centre": profile.gaze_map.centre.tolist() if isinstance(profile.gaze_map, PlacesMap) else None,
        "model": profile.model and profile.model.name,
        "source": profile.source,
        "rate": profile.rate,
        "channels": profile.channels,
        "grammar": profile.grammar,
        "caution": profile.caution,
    }


def _read(path: Path) -> Profile:
    folder = path.parent
    text = read_text(path)
    try:
        stored = json.loads(text)
        if stored["version"] > VERSION:
            raise InputError(f"{path}: profile format {stored['version']} is newer than this eyewrite; upgrade it")
        devices = tuple(_from_json(device, folder) for device in stored.get("devices", ()))
        return replace(_from_json(stored, folder), devices=devices)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: is damaged ({error}); run: eyewrite calibrate --user {folder.name} --source ..."
        ) from error


def save_profile(profile: Profile, model: Model | None = None) -> Profile:
    """Store a profile, with a newly adapted model if there is one.

    The model gets a new file and profile.json is replaced last, so an interruption leaves the old profile whole.
    The model that it replaces is kept, in case the new one is ever damaged.
    """
    folder = profile_folder(profile.name)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    before = None
    with suppress(InputError):
        before = load_profile(profile.name).model
    if model is not None:
        path = folder / f"model-{secrets.token_hex(4)}.safetensors"
        model.save(path)
        profile = replace(profile, model=path)
    stored = {"version": VERSION, **_as_json(profile), "devices": [*map(_as_json, profile.devices)]}
    for file in (SPARE, FILE):
        with replacing(folder / file) as scratch:
            scratch.write_text(json.dumps(stored, indent=1), encoding="utf-8")
    if before != profile.model:
        kept = {profile.model, profile.model and before, *(device.model for device in profile.devices)}
        for old in set(folder.glob("model-*.safetensors")) - kept:
            old.unlink()
    return profile
