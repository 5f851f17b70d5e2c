"""The page's server. It listens on loopback, and answers only its own page."""

import asyncio
import hmac
import html
import json
import re
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from aiohttp import WSMsgType, web

from ...base.errors import InputError
from ..language import LANGUAGES, _, catalogue
from .privacy import door_for, is_own_socket
from .state import PageState

DEFAULT_PORT = 8765
_TRACE_INTERVAL = 0.08  # seconds between pieces of trace; a change of state goes out at once...
_LEAST_INTERVAL = 0.04  # ...but no more often than this, or a fast replay would leave a slow browser no time for clicks
_PULSE_INTERVAL = 1.0  # seconds after which a message goes out with nothing new, as the page takes silence for a loss
_STATIC = Path(__file__).parent / "static"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
    ".zip": "application/zip",
    ".json": "application/json",
}
_LARGEST_UPLOAD = 200 << 20  # bytes; a set of boards holds its pictures. settings.js names this size
_LONGEST_REQUEST = 4 << 20  # bytes; a whole list of phrases is one
# A site that points its own name at 127.0.0.1 still sends that name. Any port will do, so that a tunnel works.
_OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def _static_files() -> dict[str, bytes]:
    """File managers leave things of their own in a folder, such as .DS_Store and ._page.css."""
    ours = (path for path in _STATIC.iterdir() if path.suffix in _TYPES and not path.name.startswith("."))
    return {f"/{path.name}": path.read_bytes() for path in ours if path.is_file()}


class PageServer:
    """Serves a page from a thread of its own, until it is closed.

    Args:
        page: The file of static/ that stands at /.
        port: None is DEFAULT_PORT, or any free port if that is taken.
        secret: If there is one, every route stands under /SECRET/, and nothing else is answered.
    """

    def __init__(self, page_state: PageState, page: str, port: int | None = None, secret: str = "") -> None:
        self._page_state, self._page, self._files = page_state, f"/{page}", _static_files()
        self._secret, self._root = secret, f"/{secret}/" if secret else "/"
        self._viewers: dict[web.WebSocketResponse, asyncio.Event] = {}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="page", daemon=True)
        self._thread.start()
        application = web.Application(middlewares=[self._own_page_only], client_max_size=_LARGEST_UPLOAD)
        if secret:
            application.router.add_post(self._root + "upload/{name:boards|person}", self._upload)
        application.router.add_get(f"{self._root}socket", self._socket)
        application.router.add_get(f"{self._root}state", self._state)
        application.router.add_get(self._root + "{name:.*}", self._file)
        self._runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.5)
        try:
            self.url = asyncio.run_coroutine_threadsafe(self._listen(port), self._loop).result()
        except OSError as error:
            self.close()
            raise InputError(f"the page cannot use port {port} ({error.strerror}); give another --port") from error
        page_state.on_change = self._wake

    def close(self) -> None:
        self._page_state.on_change = lambda: None
        asyncio.run_coroutine_threadsafe(self._leave(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @web.middleware
    async def _own_page_only(self, request: web.Request, handler: _Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        own_origin = request.headers.get("Origin", f"http://{host}").lower() == f"http://{host}"
        from_elsewhere = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        followed_link = request.headers.get("Sec-Fetch-Dest") == "document" and request.path == self._root
        if _OWN_HOST.fullmatch(host) and own_origin and (followed_link or not from_elsewhere):
            if hmac.compare_digest(request.raw_path[: len(self._root)].encode(errors="replace"), self._root.encode()):
                return await handler(request)
            if request.path == door_for(self._secret) and (link := request.transport):
                ports = (link.get_extra_info(end)[1] for end in ("peername", "sockname"))
                if is_own_socket(*ports):
                    raise web.HTTPSeeOther(self._root, headers=_HEADERS)
        raise web.HTTPForbidden(text="eyewrite answers only its own page. Open it by its icon, or the link it printed.")

    async def _listen(self, port: int | None) -> str:
        await self._runner.setup()
        try:
            await web.TCPSite(self._runner, "127.0.0.1", DEFAULT_PORT if port is None else port).start()
        except OSError:
            if port is not None:
                raise
            await web.TCPSite(self._runner, "127.0.0.1", 0).start()
        return f"http://127.0.0.1:{self._runner.addresses[-1][1]}{self._root}"

    async def _leave(self) -> None:
        if self._viewers:
            await asyncio.sleep(2 * _TRACE_INTERVAL)  # the last state goes out
        for socket in list(self._viewers):
            with suppress(TimeoutError):
                await asyncio.wait_for(socket.close(), 0.5)
        await self._runner.cleanup()

    def _wake(self) -> None:
        for changed in tuple(self._viewers.values()):
            if not changed.is_set():
                self._loop.call_soon_threadsafe(changed.set)

    async def _file(self, request: web.Request) -> web.Response:
        path = f"/{name}" if (name := request.match_info["name"]) else self._page
        if make := self._page_state.documents.get(path):
            made = await asyncio.to_thread(make)  # the page must get its news meanwhile
            body = made.encode() if isinstance(made, str) else made
        elif (code := path[1:].removesuffix(".json")) in LANGUAGES and path.endswith(".json"):
            body = json.dumps(catalogue(code)).encode()
        elif path in self._files:
            body = self._files[path]
            if path.endswith(".svg"):  # the page cannot reach the words in a picture
                body = re.sub(r"(?<=>)[A-Z][^<]+", lambda words: html.escape(_(words[0])), body.decode()).encode()
        else:
            raise web.HTTPNotFound
        kind = _TYPES[Path(path).suffix]
        # The pictures are drawn with their own <style>. They are not allowed scripts any more than the page is.
        policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"} if "svg" in kind else {}
        return web.Response(
            body=body, content_type=kind, charset=None if "zip" in kind else "utf-8", headers=_HEADERS | policy
        )

    async def _upload(self, request: web.Request) -> web.Response:
        self._page_state.ask({"do": request.match_info["name"], "value": await request.read()})
        return web.Response(status=204, headers=_HEADERS)

    async def _state(self, request: web.Request) -> web.Response:
        return web.json_response(self._page_state.state, headers=_HEADERS)

    async def _socket(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(max_msg_size=_LONGEST_REQUEST, compress=False)
        await socket.prepare(request)
        self._viewers[socket] = asyncio.Event()
        self._page_state.viewers += 1
        pusher = asyncio.create_task(self._push(socket, self._viewers[socket]))
        try:
            async for message in socket:
                with suppress(ValueError, RecursionError):
                    if message.type is WSMsgType.TEXT and isinstance(asked := json.loads(message.data), dict):
                        self._page_state.ask(asked)
        finally:
            pusher.cancel()
            del self._viewers[socket]
            self._page_state.viewers -= 1
        return socket

    async def _push(self, socket: web.WebSocketResponse, changed: asyncio.Event) -> None:
        """Send the fields that this viewer has not seen yet, and the new points of the trace."""
        seen: dict[str, Any] = {}
        drawn, sent_at = 0, self._loop.time()
        with suppress(ConnectionError):
            while True:
                changed.clear()
                state = self._page_state.state
                news = {name: value for name, value in state.items() if name not in seen or seen[name] != value}
                seen = state
                points, drawn = self._page_state.trace_since(drawn)
                if news or points or self._loop.time() > sent_at + _PULSE_INTERVAL:
                    await socket.send_json(news | {"trace": points})
                    sent_at = self._loop.time()
                    await asyncio.sleep(_LEAST_INTERVAL)
                timer = self._loop.call_later(_TRACE_INTERVAL, changed.set)
                await changed.wait()
                timer.cancel()
