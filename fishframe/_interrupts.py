"""Ctrl-C: holding it back where it would do harm, and making sure that it stops a command.

Python raises KeyboardInterrupt wherever the main thread happens to be. Inside HDF5 that crashes the process. Inside an
import it may become another error, and inside a finaliser it is dropped.

This module imports only the standard library, so that the command line can use it before its slow imports.
"""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_FRAGILE_MODULES = ("importlib._bootstrap", "h5py", "h5netcdf", "xarray.backends")
_RETRY = 0.05
"""Seconds between the tries to stop a command."""
_PATIENCE = 10.0
"""Seconds for which a command may stay in fragile code, or clear up, before it is interrupted all the same."""

_starting_workers = threading.Lock()


@contextmanager
def interrupts_held() -> Iterator[Callable[[], None]]:
    """Hold Ctrl-C back until the `with` statement ends, or until it calls the function that it is given."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    held: list[int] = []

    def let_through() -> None:
        if held:
            held.clear()
            handler(signal.SIGINT, None)

    signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield let_through
    finally:
        signal.signal(signal.SIGINT, handler)
        let_through()


@contextmanager
def starting_workers() -> Iterator[None]:
    """Processes that are started inside never see Ctrl-C, which a terminal sends to them too. Their parent ends them.

    A worker cannot see to this itself, since it runs none of our code until its slow imports are done.
    """
    with interrupts_held(), _starting_workers:
        if sys.platform == "win32":
            import ctypes

            # A new process inherits this setting.
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
            try:
                yield
            finally:
                ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        else:
            from multiprocessing import resource_tracker

            from joblib.externals.loky.backend import resource_tracker as loky_resource_tracker

            # The first worker would start these helpers, which unblock the signal as they start.
            resource_tracker.ensure_running()
            loky_resource_tracker.ensure_running()
            blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                yield
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)


class Stopper:
    """The command line's handler of Ctrl-C. It raises KeyboardInterrupt at a safe place, and again if that is dropped.

    `on_press` is called at the first Ctrl-C.
    """

    def __init__(self, on_press: Callable[[], None]) -> None:
        self.was_pressed = False
        self.is_over = False
        """Set this when the command has ended. Nothing is raised from then on."""
        self._on_press = on_press
        self._waiting_since = 0.0

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self.is_over:
            return
        if not self.was_pressed:
            self.was_pressed = True
            self._waiting_since = time.monotonic()
            self._on_press()
            # `threading` takes locks to start a thread, and the interrupted code may hold them.
            _thread.start_new_thread(self._keep_trying, ())
        is_clearing_up = interruption_behind(sys.exception()) is not None
        if (is_clearing_up or _is_fragile(frame)) and time.monotonic() < self._waiting_since + _PATIENCE:
            return
        self._waiting_since = time.monotonic()
        raise KeyboardInterrupt

    def _keep_trying(self) -> None:
        time.sleep(_RETRY)
        while not self.is_over:
            _thread.interrupt_main()
            time.sleep(_RETRY)


def interruption_behind(error: BaseException | None) -> KeyboardInterrupt | None:
    """The Ctrl-C that this error is, or during which it arose."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error


def _is_fragile(frame: FrameType | None) -> bool:
    while frame is not None:
        if frame.f_code.co_name == "__del__" or str(frame.f_globals.get("__name__")).startswith(_FRAGILE_MODULES):
            return True
        frame = frame.f_back
    return False
