"""Saving a person to one file, restoring them from it on another computer, and removing them."""

import io
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from ...base.errors import InputError
from ..journal.location import usual_root
from ..journal.recovery import discard, runs_of, simulated_writer
from ..language import _
from ..profiles import profile_folder
from . import preferences
from .person import free_name
from .stored import Stored

MARK, VERSION = "eyewrite-person", "1"  # the name and the content of the entry by which such a file is known
LARGEST_BYTES = 500 << 20


def saved_person(name: str) -> bytes:
    """A zip file of their folder: calibrations, models, words, phrases, settings, lessons and history. No journals."""
    folder, content = profile_folder(name), io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MARK, f"{VERSION}\n{name}")
        for path in sorted(folder.rglob("*")):
            if path.is_file() and path.suffix != ".lock" and not path.name.startswith("."):
                archive.write(path, f"person/{path.relative_to(folder).as_posix()}")
    return content.getvalue()


def restore_person(content: bytes) -> str:
    """Returns their name here. Nobody is written over: if that name is taken, it gets a number."""
    refusal = _("That is not a person saved by eyewrite, or the file is damaged. Choose the file that Settings saved.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_BYTES:
                raise InputError(refusal)
            version, name = archive.read(MARK).decode().split("\n", 1)
            if version != VERSION:
                raise InputError(_("That person was saved by a newer eyewrite. Please upgrade this one."))
            folder = profile_folder(free := free_name(name))
            folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parents[1]) as scratch:
                archive.extractall(scratch, [n for n in archive.namelist() if PurePosixPath(n).parts[0] == "person"])
                (unpacked := Path(scratch) / "person").chmod(0o700)
                unpacked.rename(folder)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, IndexError, ValueError, RuntimeError, OSError) as error:
        raise InputError(refusal) from error
    if free != name:
        stored = Stored(folder / preferences.FILE, preferences.VERSION)
        stored.update({"title": f"{stored.content.get('title') or name.title()}{free.removeprefix(name)}"})
    return folder.name


def remove_person(name: str) -> None:
    """With their journals in the usual folder."""
    try:
        for writer in (name, simulated_writer(name)):
            for run in runs_of(usual_root(), writer):
                discard(run)
        shutil.rmtree(profile_folder(name))
    except OSError as error:
        raise InputError(f"{_('Not all of it could be deleted.')} {error}.") from error
