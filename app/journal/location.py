"""Where a run's journal goes when the disk that it was meant for cannot be written."""

import errno
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from ...base.errors import InputError
from ..language import _
from ..user_folder import user_folder

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def usual_root() -> Path:
    return user_folder() / "journals"


def _spare_roots() -> Iterator[Path]:
    yield usual_root()
    with suppress(OSError):
        account = os.getuid() if hasattr(os, "getuid") else None
        spare = Path(tempfile.gettempdir()) / f"eyewrite-journals-{account or 0}"
        spare.mkdir(mode=0o700, exist_ok=True)
        if account is None or (spare.lstat().st_uid == account and not spare.is_symlink()):  # anyone may write there
            yield spare


def _refusal(root: Path) -> OSError | None:
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        (probe := root / f".probe-{os.getpid()}").touch()
        probe.unlink(missing_ok=True)
    except OSError as error:
        return None if error.errno in NO_ROOM else error  # a full disk is waited for
    return None


def writable_root(wanted: Path, warn: Callable[[str], None]) -> Path:
    """`wanted`, or else a spare place. If there is none, `wanted` all the same: its writer holds the text in memory."""
    if (error := _refusal(wanted)) is None:
        return wanted
    if error.errno in (errno.ENOTDIR, errno.EEXIST) and wanted != usual_root():
        raise InputError(f"{wanted}: cannot hold a journal, as a file is in the way; give another --journal")
    for spare in _spare_roots():
        if _refusal(spare) is None:
            warn(
                _(
                    "{path} cannot be written ({cause}), so the text is being saved in {spare}.",
                    path=wanted,
                    cause=error.strerror,
                    spare=spare,
                )
            )
            return spare
    return wanted
