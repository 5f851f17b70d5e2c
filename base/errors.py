"""The error that means "the input is at fault"; the command line prints it as one line."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message is one line that names the file, the cause and the remedy."""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}; in the eyewrite folder, run: pip install '.[{extra}]'"
        ) from error
