"""A slip such as `--edf night.edf` must not cost the file that was to be read."""

from collections.abc import Sequence
from pathlib import Path

from ...base.errors import InputError


def refuse_to_overwrite(inputs: Sequence[Path], *outputs: Path | None) -> None:
    for output in filter(None, outputs):
        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise InputError(f"{output}: is one of the files to read, and would be replaced; name a new file")
