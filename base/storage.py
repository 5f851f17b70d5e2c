"""Writing a file so that an interruption leaves the old one whole."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str], fault: type[InputError] = InputError) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place only if the block ends well."""
    target = Path(path)
    scratch = target.parent / f".{secrets.token_hex(4)}.{target.name}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        os.replace(scratch, target)
    except OSError as error:
        raise fault(f"{target}: cannot be written ({error.strerror}); choose another place") from error
    finally:
        if scratch.exists():
            scratch.unlink()
