"""One person's EEG model, and the flags that it was made with, in the folder of their profile."""

import json
from pathlib import Path

from ...acoustic.eeg import load_eeg_model, save_eeg_model
from ...acoustic.eeg.storage import EegModel
from ...base.errors import InputError
from ...base.storage import replacing
from ...grammars.text import read_text
from ..options import Options, SourceFlags
from ..profiles import profile_folder

VERSION = 1
FLAGS, MODEL = "eeg.json", "eeg.safetensors"  # beside profile.json, which need not be there


def _stored_flags(path: Path) -> SourceFlags | None:
    """None if the file is missing or damaged, since --source can take its place."""
    try:
        stored = json.loads(read_text(path))
        if stored["version"] <= VERSION:
            rate, channels = stored["rate"], stored["channels"]
            return SourceFlags(str(stored["source"]), rate and float(rate), channels and str(channels))
    except (InputError, ValueError, KeyError, TypeError):
        return None
    raise InputError(f"{path}: format {stored['version']} is newer than this eyewrite; upgrade it")


def amplifier_flags(options: Options) -> SourceFlags:
    """Those that were given, filled up from the ones that this person was calibrated with."""
    path = profile_folder(options.user) / FLAGS if options.user else None
    stored = _stored_flags(path) if path else None
    if path and path.exists() and not (stored or options.source):
        raise InputError(f"{path}: is damaged; give --source")
    return options.source_flags(stored)


def save_eeg_profile(user: str, model: EegModel, flags: SourceFlags) -> None:
    (folder := profile_folder(user)).mkdir(mode=0o700, parents=True, exist_ok=True)
    save_eeg_model(model, folder / MODEL)
    with replacing(folder / FLAGS) as scratch:
        scratch.write_text(json.dumps({"version": VERSION, **flags._asdict()}, indent=1), encoding="utf-8")


def load_eeg_profile(user: str) -> EegModel:
    if not (path := profile_folder(user) / MODEL).is_file():
        raise InputError(f"{user} has no EEG model yet; run: eyewrite eeg calibrate --user {user} --source ...")
    return load_eeg_model(path)
