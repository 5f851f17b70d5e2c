"""Keystrokes on X11, all through XTEST, so that they come in order and as from a real keyboard.

pynput sends characters as synthetic events, which xterm refuses, and Backspace through XTEST.
"""

import time
from contextlib import suppress

from ...base.errors import InputError, require

BACKSPACE, SHIFT, CAPS_LOCK = 0xFF08, 0xFFE1, 0xFFE5
_NAMED = {"\b": BACKSPACE, "\n": 0xFF0D, "\t": 0xFF09}
_UNICODE = 0x01000000  # added to a code point beyond Latin-1, it gives the keysym
_LOCKED, _OTHER_LAYOUT = 1 << 1, 3 << 13  # in the keyboard's state
# Programs read a changed layout in their own time, so a lent key must mean the same for a while around its press.
LEAD_SECONDS = 0.05
KEEP_SECONDS = 0.5


class X11Keyboard:
    """A character that the layout lacks is put on an unused key, which is given back at the end."""

    def __init__(self) -> None:
        library, self._x = (require(f"Xlib.{name}", "outputs", "--output keys") for name in ("display", "X"))
        try:
            self._display = library.Display()
        except Exception as error:  # Xlib has several kinds, with no common base
            raise InputError("--output keys finds no desktop to type on; start eyewrite from the desktop") from error
        if not self._display.has_extension("XTEST"):
            raise InputError("--output keys is not allowed to type on this desktop; switch on its XTEST extension")
        self._lent: dict[int, float] = {}  # key: when it was last pressed

    def type(self, text: str) -> None:
        """A backspace is "\\b"."""
        info = self._display.display.info
        rows = self._display.get_keyboard_mapping(info.min_keycode, info.max_keycode - info.min_keycode + 1)
        self._layout = {key: list(row) for key, row in enumerate(rows, info.min_keycode)}
        state = self._display.screen().root.query_pointer().mask
        caps_lock = self._keys_for(CAPS_LOCK) if state & _LOCKED else []
        self._press(caps_lock)
        try:
            for character in text:
                symbol = _NAMED.get(character) or ord(character) + (_UNICODE if ord(character) > 0xFF else 0)
                # Only the first of several layouts can be read, so under another one its keys mean something else.
                keys = self._keys_for(symbol, lent_only=bool(state & _OTHER_LAYOUT) and character not in _NAMED)
                self._press(keys or [self._lend(symbol)])
        finally:
            self._press(caps_lock)
        while self._display.pending_events():  # each change of the layout is announced to us too
            self._display.next_event()

    def close(self) -> None:
        with suppress(Exception):  # the desktop may have gone first
            for key in self._lent:
                self._assign(key, 0)
            self._display.close()

    def _keys_for(self, symbol: int, lent_only: bool = False) -> list[int]:
        for level in (0, 1):
            for key, row in self._layout.items():
                if row[level] == symbol and (key in self._lent or not lent_only):
                    return [*(self._keys_for(SHIFT) if level else ()), key]
        return []

    def _lend(self, symbol: int) -> int:
        unused = [key for key, row in self._layout.items() if not any(row) and key > 8]  # 8 is no key to Chromium
        left_by_a_crash = [key for key, row in self._layout.items() if row[0] == row[1] > _UNICODE]
        keys = unused or sorted({*self._lent, *left_by_a_crash}, key=lambda key: self._lent.get(key, 0.0))
        if not keys:
            raise OSError("the keyboard's layout has no unused key for a character that it lacks")
        self._assign(keys[0], symbol)
        self._lent[keys[0]] = 0.0
        time.sleep(LEAD_SECONDS)
        return keys[0]

    def _assign(self, key: int, symbol: int) -> None:
        time.sleep(max(0.0, self._lent.get(key, 0.0) + KEEP_SECONDS - time.monotonic()))
        self._layout[key] = [symbol, symbol]  # on both levels, or X would make a capital the shifted small letter
        self._display.change_keyboard_mapping(key, [self._layout[key]])
        self._display.sync()

    def _press(self, keys: list[int]) -> None:
        for kind, order in ((self._x.KeyPress, keys), (self._x.KeyRelease, keys[::-1])):
            for key in order:
                self._display.xtest_fake_input(kind, key)
        self._display.sync()
        self._lent.update({key: time.monotonic() for key in keys if key in self._lent})
