"""Writing a file so that an interruption leaves the old one whole."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str], fault: type[InputError] = InputError) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place only if the block ends well."""
    target = Path(path)
    if os.path.exists(target) and not os.path.isfile(target):  # moving a file there would do away with a device or pipe
        raise fault(f"{target}: cannot be written (it is a folder, a device or a pipe); choose another place")
    scratch = target.parent / f".{secrets.token_hex(4)}.{target.name}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        os.replace(scratch, target)
    except OSError as error:
        raise fault(f"{target}: cannot be written ({error.strerror or error}); choose another place") from error
    finally:
        with suppress(OSError):  # it was moved, or could never be made
            scratch.unlink()
