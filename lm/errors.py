"""This folder's own error, since it imports nothing from the others."""


class LanguageModelError(ValueError):
    """Bad input. The message is one line that names the file, the cause and the remedy."""
