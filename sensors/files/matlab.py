"""Convert a MATLAB file to a NumPy archive: `python matlab.py SOURCE TARGET`.

This runs as a process of its own, because a damaged file can crash scipy's reader outright, and one bad file must not
end a batch. It imports nothing from eyewrite.
"""

import sys
import zipfile
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

MAX_VALUES = 1 << 29  # 2 GB of singles, the format's own limit for a variable; scipy reads each one whole


def _flatten(variables: dict[str, Any]) -> dict[str, np.ndarray]:
    """Lift the fields of structs, as EEGLAB and FieldTrip save them, to the top."""
    flat: dict[str, np.ndarray] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            flat = _flatten(value) | flat
        elif isinstance(value, list):
            flat[name] = np.array([str(entry.get("labels", "")) for entry in value if isinstance(entry, dict)])
        elif not (array := np.asarray(value)).dtype.hasobject:
            flat[name] = array
        elif all(isinstance(entry, str) for entry in array.ravel()):
            flat[name] = array.astype(str)
    return flat


def convert(source: str, target: str) -> None:
    if sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(source, appendmat=False)) > MAX_VALUES:
        raise ValueError(f"it claims more than the limit of {MAX_VALUES} values")
    variables = loadmat(source, appendmat=False, simplify_cells=True)
    with zipfile.ZipFile(target, "w") as archive:
        for name, array in _flatten({k: v for k, v in variables.items() if not k.startswith("__")}).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


if __name__ == "__main__":
    convert(*sys.argv[1:])
