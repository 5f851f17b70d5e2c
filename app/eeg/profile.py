"""One person's EEG model, and the flags that it was made with, in the folder of their profile."""

import json
from dataclasses import dataclass

from ...acoustic.eeg import load_eeg_model, save_eeg_model
from ...acoustic.eeg.storage import EegModel
from ...base.errors import InputError
from ...base.storage import replacing
from ...grammars.text import read_text
from ..profiles import profile_folder

VERSION = 1
FLAGS, MODEL = "eeg.json", "eeg.safetensors"  # beside profile.json, which need not be there


@dataclass(frozen=True)
class SourceFlags:
    """--source, --rate and --channels."""

    source: str | None = None
    rate: float | None = None
    channels: str | None = None

    def filled_from(self, user: str | None) -> "SourceFlags":
        """With this person's stored flags for those left out, if the source is the stored one."""
        if user is None or not (path := profile_folder(user) / FLAGS).is_file():
            return self
        try:
            stored = json.loads(read_text(path))
            if stored["version"] > VERSION:
                raise InputError(f"{path}: format {stored['version']} is newer than this eyewrite; upgrade it")
            if self.source not in (None, stored["source"]):
                return self
            rate, channels = self.rate or stored["rate"], self.channels or stored["channels"]
            return SourceFlags(str(stored["source"]), rate and float(rate), channels and str(channels))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            if self.source:
                return self
            raise InputError(f"{path}: is damaged ({error}); give --source") from error


def save_eeg_profile(user: str, model: EegModel, flags: SourceFlags) -> None:
    (folder := profile_folder(user)).mkdir(mode=0o700, parents=True, exist_ok=True)
    save_eeg_model(model, folder / MODEL)
    with replacing(folder / FLAGS) as scratch:
        scratch.write_text(json.dumps({"version": VERSION, **vars(flags)}, indent=1), encoding="utf-8")


def load_eeg_profile(user: str) -> EegModel:
    if not (path := profile_folder(user) / MODEL).is_file():
        raise InputError(f"{user} has no EEG model yet; run: eyewrite eeg calibrate --user {user} --source ...")
    return load_eeg_model(path)
