"""The one thread that simulates, so that the server stays free to hear that a request is no longer wanted."""

import threading
from collections.abc import Callable, Hashable
from queue import SimpleQueue

from fishframe.explorer.answers import Reply, answer
from fishframe.explorer.requests import Cancelled, Request
from fishframe.explorer.subject import Subject

_SECONDS_TO_STOP = 5
"""How long closing waits for a rule that is still running. The thread cannot keep the program alive after that."""


class Worker:
    """Answers requests in the order of their arrival. Each page has at most one that is still wanted."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._wanted: dict[Hashable, Request] = {}
        self._waiting: SimpleQueue[tuple[Hashable, Request, Callable[[Reply], None]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="fishframe explorer", daemon=True)
        self._thread.start()

    def submit(self, page: Hashable, request: Request, send: Callable[[Reply], None]) -> None:
        """This cancels the page's earlier request. `send` is called from the worker's thread."""
        self._wanted[page] = request
        self._waiting.put((page, request, send))

    def cancel(self, page: Hashable) -> None:
        self._wanted.pop(page, None)

    def close(self) -> None:
        self._wanted.clear()
        self._waiting.put(None)
        self._thread.join(_SECONDS_TO_STOP)

    def _work(self) -> None:
        for page, request, send in iter(self._waiting.get, None):
            if self._wanted.get(page) is request:
                self._answer(page, request, send)

    def _answer(self, page: Hashable, request: Request, send: Callable[[Reply], None]) -> None:
        def check() -> None:
            if self._wanted.get(page) is not request:
                raise Cancelled

        answer(self._subject, request, check, lambda reply: send({"number": request.number, **reply}))
