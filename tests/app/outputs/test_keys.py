"""Keystrokes into real programs, on a screen of the test's own."""

import shutil
import subprocess
import time
from contextlib import closing

import pytest
from eyewrite.app.outputs import Update, open_output
from eyewrite.grammars import InputError

KATAKANA = "アイウエオカキクケコサシスセソタチツテトナニヌネノー"  # more than there are unused keys


@pytest.fixture
def screen(monkeypatch):
    display = pytest.importorskip("Xlib.display")
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb for a private display")
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"], stdout=subprocess.PIPE, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
            with closing(display.Display()) as connection:
                yield connection
        finally:
            server.terminate()


def test_all_keys_come_as_from_a_keyboard_and_never_erase_what_they_did_not_type(screen):
    from Xlib import XK, X

    window = screen.screen().root.create_window(0, 0, 50, 50, 0, 0, event_mask=X.KeyPressMask)
    window.map()
    screen.sync()
    window.set_input_focus(X.RevertToParent, X.CurrentTime)
    screen.sync()
    with closing(open_output("keys")) as keys:
        for update in (Update("", "", "old", is_typing=False), Update("", "d", "Hi x"), Update("", "x", "u?")):
            keys.send(update)
    screen.sync()
    events = [screen.next_event() for _ in range(screen.pending_events())]
    presses = [event for event in events if event.type == X.KeyPress]
    symbols = [screen.keycode_to_keysym(event.detail, event.state & X.ShiftMask) for event in presses]
    assert "".join("<" if s == XK.XK_BackSpace else chr(s) for s in symbols if s != XK.XK_Shift_L) == "Hi x<u?"
    assert not any(event.send_event for event in presses)  # xterm refuses those


def test_a_browser_gets_katakana_and_accents_despite_caps_lock_and_the_layout_is_given_back(screen):
    from Xlib import XK, X

    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    for kind in (X.KeyPress, X.KeyRelease):
        screen.xtest_fake_input(kind, screen.keysym_to_keycode(XK.XK_Caps_Lock))
    before = screen.get_keyboard_mapping(8, 248)
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, headless=False, args=["--ozone-platform=x11", "--disable-gpu"]
        )
        page = browser.new_page()
        page.set_content("<textarea autofocus></textarea>")
        page.click("textarea")
        windows = screen.screen().root.query_tree().children
        [shown] = [window for window in windows if window.get_attributes().map_state == X.IsViewable]
        shown.set_input_focus(X.RevertToParent, X.CurrentTime)
        screen.sync()
        with closing(open_output("keys")) as keys:
            keys.send(Update("", "", f"Éa ñ{KATAKANA}x"))
            keys.send(Update("", "x", "ア."))
            deadline = time.monotonic() + 20
            while not (text := page.input_value("textarea")).endswith(".") and time.monotonic() < deadline:
                page.wait_for_timeout(50)
        browser.close()
    assert text == f"Éa ñ{KATAKANA}ア."
    assert [row[:2] for row in screen.get_keyboard_mapping(8, 248)] == [row[:2] for row in before]
    assert screen.screen().root.query_pointer().mask & X.LockMask


def test_without_a_desktop_keys_say_so(screen, monkeypatch):
    monkeypatch.delenv("DISPLAY")
    with pytest.raises(InputError, match="no desktop"):
        open_output("keys")
