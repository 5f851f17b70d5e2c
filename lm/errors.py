"""The error of this folder, which programs catch by its name."""

from ..base.errors import InputError


class LanguageModelError(InputError):
    """Bad input to a language model."""
