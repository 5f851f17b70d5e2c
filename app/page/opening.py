"""Putting a page before the user."""

import os
import secrets
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from ...grammars import Grammar
from .alphabet import pictures
from .privacy import link_for_browser
from .state import PageState

PAGE = "index.html"
DEFAULT_PORT = 8765


def has_desktop() -> bool:
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def has_screen() -> bool:
    """Whether a person started us at a desktop. A script gets no browser, and a server no text-mode one."""
    return has_desktop() and sys.stderr is not None and sys.stderr.isatty()


def new_secret() -> str:
    return secrets.token_urlsafe(24)


def show_in_browser(url: str) -> threading.Thread:
    """In a thread, because some browsers do not return until they are closed."""
    (opening := threading.Thread(target=webbrowser.open, args=[link_for_browser(url)], daemon=True)).start()
    return opening


@contextmanager
def open_page(
    page_state: PageState,
    page: str,
    grammar: Grammar | None,
    port: int | None,
    browser: bool,
    report: Callable[[str], None],
    private: bool = False,
) -> Iterator[str]:
    """Serve a page of static/, say where, and open it in the browser. Yields its address, with a secret if private."""
    from .server import PageServer

    if grammar:
        page_state.documents |= pictures(grammar)
    with closing(PageServer(page_state, page, port, new_secret() if private else "")) as server:
        report(f"The page is at {server.url}")
        if browser and has_screen():
            show_in_browser(server.url)
        yield server.url
