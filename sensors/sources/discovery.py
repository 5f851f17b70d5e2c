"""Looking for every kind of device at once."""

import importlib
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor

from ...base.errors import InputError
from .link import Found

# Each is imported only when asked for, as its library may be missing or slow to load.
_MODULES = {
    "traumschreiber": ".traumschreiber.bluetooth",
    "lsl": ".lsl",
    "serial": ".serial_port",
    "gazepoint": ".trackers.gazepoint",
    "opentrack": ".trackers.opentrack",
}
KINDS = tuple(_MODULES)


def _find(kind: str, seconds: float) -> list[Found]:
    return importlib.import_module(_MODULES[kind], __package__).find(seconds)


def find_devices(kinds: Collection[str] = KINDS, seconds: float = 4.0) -> tuple[list[Found], dict[str, str]]:
    """What is there, and for each kind that could not be looked for, why not."""
    for kind in kinds:
        if kind not in KINDS:
            raise InputError(f"'{kind}' is not a kind of device that can be looked for; choose from {', '.join(KINDS)}")
    if not 0 < seconds <= 600:
        raise InputError(f"cannot look for {seconds:g} seconds; give a time above 0 and up to 600")
    found, problems = [], {}
    with ThreadPoolExecutor(len(KINDS)) as pool:
        for kind, search in {kind: pool.submit(_find, kind, seconds) for kind in KINDS if kind in kinds}.items():
            try:
                found += search.result()
            except Exception as error:  # one broken driver must not hide the devices of the others
                problems[kind] = " ".join(str(error).split()) or type(error).__name__
    return found, problems
