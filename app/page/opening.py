"""Putting a page before the user."""

import secrets
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from ..desktop import has_screen
from .privacy import link_for_browser
from .server import PageServer
from .state import PageState

PAGE = "index.html"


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
    port: int | None,
    browser: bool,
    report: Callable[[str], None],
    private: bool = False,
) -> Iterator[str]:
    """Serve a page of static/, say where, and open it in the browser. Yields its address, with a secret if private."""
    with closing(PageServer(page_state, page, port, new_secret() if private else "")) as server:
        report(f"The page is at {server.url}")
        if browser and has_screen():
            show_in_browser(server.url)
        yield server.url
