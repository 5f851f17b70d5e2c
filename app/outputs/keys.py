"""Keystrokes into whichever program has the keyboard."""

import importlib.util

from ...base.errors import InputError, require
from .protocol import Update


class KeysOutput:
    """Types what is added and backspaces over what is erased, but never over anything that it did not type."""

    def __init__(self) -> None:
        if importlib.util.find_spec("pynput") is None:
            require("pynput", "outputs", "--output keys")
        try:
            from pynput import keyboard
        except ImportError as error:  # which is also how pynput says that it found no display
            raise InputError("--output keys finds no desktop to type on; start eyewrite from the desktop") from error
        self._keyboard, self._backspace = keyboard.Controller(), keyboard.Key.backspace
        self._typed = 0

    def send(self, update: Update) -> None:
        if not update.is_typing:
            self._typed = 0
            return
        for _ in range(min(len(update.erased), self._typed)):
            self._keyboard.tap(self._backspace)
            self._typed -= 1
        self._keyboard.type(update.added)
        self._typed += len(update.added)

    def close(self) -> None:
        pass
