"""The explorer's server. It listens only on 127.0.0.1, and answers only the page that it gave out.

Any web page that the user has open can send requests to this machine. So each request must carry a random token, and
name this server as its host. The websocket must also come from this server's own page.
"""

import asyncio
import json
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress

from attrs import frozen
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.web import Application, HTTPError, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from fishframe.base.errors import InputError
from fishframe.base.options import option_place
from fishframe.explorer.answers import Reply, error_reply
from fishframe.explorer.page import page_text
from fishframe.explorer.requests import Request
from fishframe.explorer.subject import Subject, about
from fishframe.explorer.worker import Worker
from fishframe.registry.building import build

_THIS_MACHINE = "127.0.0.1"
_HIGHEST_PORT = 65_535
_LONGEST_REQUEST = 2**20
"""Bytes."""
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


@frozen
class _Site:
    host: str
    token: str
    page: str
    worker: Worker
    sockets: set[WebSocketHandler]

    @property
    def origin(self) -> str:
        return f"http://{self.host}"

    def require_own(self, request: HTTPServerRequest, *, needs_origin: bool) -> None:
        """A browser sends no origin when it opens a page, but always sends one when it opens a websocket."""
        tokens = request.query_arguments.get("token", [])
        has_token = len(tokens) == 1 and secrets.compare_digest(tokens[0], self.token.encode())
        origin = request.headers.get("Origin", None if needs_origin else self.origin)
        if not has_token or request.headers.get("Host") != self.host or origin != self.origin:
            raise HTTPError(403)


class _Page(RequestHandler):
    def prepare(self) -> None:
        self.settings["site"].require_own(self.request, needs_origin=False)

    def get(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)
        self.write(self.settings["site"].page)

    def write_error(self, status_code: int, **kwargs: object) -> None:
        self.set_header("Content-Type", "text/plain")
        self.finish("Refused. Open the whole address that fishframe printed, with its token.")


class _Socket(WebSocketHandler):
    @property
    def _site(self) -> _Site:
        site: _Site = self.settings["site"]
        return site

    def prepare(self) -> None:
        self._site.require_own(self.request, needs_origin=True)

    def open(self, *args: str, **kwargs: str) -> None:
        self.set_nodelay(True)
        self._site.sockets.add(self)

    def on_message(self, message: str | bytes) -> None:
        loop = asyncio.get_running_loop()

        def send(reply: Reply) -> None:
            loop.call_soon_threadsafe(self._write, json.dumps(reply, allow_nan=False))

        written = None
        try:
            written = json.loads(message)
            request = build(Request, written)
        except (ValueError, RecursionError) as error:
            self._site.worker.cancel(self)
            number = written.get("number") if isinstance(written, dict) else None
            send({"number": number if isinstance(number, int) else None, "finished": True, **error_reply(error)})
        else:
            self._site.worker.submit(self, request, send)

    def on_close(self) -> None:
        self._site.worker.cancel(self)
        self._site.sockets.discard(self)

    def _write(self, text: str) -> None:
        with suppress(WebSocketClosedError):
            # Looking at the outcome keeps asyncio from printing it, if the page is closed meanwhile.
            self.write_message(text).add_done_callback(lambda sent: sent.cancelled() or sent.exception())


@contextmanager
def serving(subject: Subject, port: int | None = None) -> Iterator[str]:
    """Serve the explorer until the `with` statement ends. It gets the page's address. By default any free port serves.

    The server has a thread of its own, so it also works where an event loop is running already, as in a notebook.
    """
    with _listening(port or 0) as listener:
        host = f"{_THIS_MACHINE}:{listener.getsockname()[1]}"
        page = page_text(about(subject), socket_host=host)
        site = _Site(host, secrets.token_urlsafe(32), page, Worker(subject), set())
        stop: Future[None] = Future()
        thread = threading.Thread(target=asyncio.run, args=[_serve(site, listener, stop)], daemon=True)
        thread.start()
        try:
            yield f"{site.origin}/?token={site.token}"
        finally:
            site.worker.close()
            stop.set_result(None)
            thread.join()


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= _HIGHEST_PORT:
        raise InputError(f"is {port}, but must be from 1 to {_HIGHEST_PORT}.", source=option_place("port"))
    try:
        listener = socket.create_server((_THIS_MACHINE, port))
    except OSError as error:
        cause = f"{port} cannot be used ({os.strerror(error.errno or 0)}). Leave it out, to get any free port."
        raise InputError(cause, source=option_place("port")) from None
    listener.setblocking(False)
    return listener


async def _serve(site: _Site, listener: socket.socket, stop: Future[None]) -> None:
    application = Application(
        [("/", _Page), ("/socket", _Socket)],
        site=site,
        websocket_max_message_size=_LONGEST_REQUEST,
        log_function=lambda handler: None,  # an address holds the token
    )
    server = HTTPServer(application, max_body_size=_LONGEST_REQUEST)
    server.add_socket(listener)
    await asyncio.wrap_future(stop)
    server.stop()
    for open_socket in list(site.sockets):
        open_socket.close()
    await server.close_all_connections()
