"""Putting a page before the user."""

import os
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from ...grammars import Grammar
from .alphabet import pictures
from .state import PageState


def has_screen() -> bool:
    """Whether a person started us at a desktop. A script gets no browser, and a server no text-mode one."""
    desktop = sys.platform in ("win32", "darwin") or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    return desktop and sys.stderr.isatty()


@contextmanager
def open_page(
    page_state: PageState,
    page: str,
    grammar: Grammar | None,
    port: int | None,
    browser: bool,
    report: Callable[[str], None],
) -> Iterator[str]:
    """Serve a page of static/, say where, and open it in the browser. Yields its address."""
    from .server import PageServer

    with closing(PageServer(page_state, page, pictures(grammar) if grammar else {}, port)) as server:
        report(f"The page is at {server.url}")
        if browser and has_screen():
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        yield server.url
