"""The command line. This module imports little, so that Ctrl-C is in hand before any slow import begins."""

import signal
import sys
import threading
import warnings
from typing import Any

from fishframe._interrupts import Stopper, interruption_behind
from fishframe._memory import lack_of_memory_behind, out_of_memory

_STOPPED = 130
"""The exit code by which shells know a command that Ctrl-C has ended."""

_FEWER_REPLICATES = "ask for fewer --replicates or --workers"
_LESS_OF_A_SOURCE = "give a smaller table or fewer runs"
_MEMORY_REMEDY_BY_COMMAND = {
    "run": _FEWER_REPLICATES,
    "tune": _FEWER_REPLICATES,
    "fit": _FEWER_REPLICATES,
    "explore": "ask for fewer replicates",
    "inspect": _LESS_OF_A_SOURCE,
    "kobe": _LESS_OF_A_SOURCE,
    "k2sm": f"{_FEWER_REPLICATES}, or {_LESS_OF_A_SOURCE}",
    "strategy": f"{_FEWER_REPLICATES}, or {_LESS_OF_A_SOURCE}",
}


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 for a mistake in the input, 130 after Ctrl-C, and 1 for anything else."""
    stopper = Stopper(on_press=_silence_other_errors)
    hooks = sys.unraisablehook, threading.excepthook, warnings.showwarning
    # A job in the background ignores Ctrl-C, and a program that calls this function may have a handler of its own.
    has_usual_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    handles_ctrl_c = has_usual_handler and threading.current_thread() is threading.main_thread()
    try:
        if handles_ctrl_c:
            signal.signal(signal.SIGINT, stopper)
        from fishframe.cli.commands import run_command

        run_command(arguments)
    except BaseException as error:
        stopper.is_over = True
        interruption = interruption_behind(error)
        if interruption is None and not stopper.was_pressed:
            _exit_if_out_of_memory(error, sys.argv[1:] if arguments is None else arguments)
            raise
        _silence_other_errors()
        print("Stopped.", *getattr(interruption, "__notes__", ()), file=sys.stderr)
        sys.exit(_STOPPED)
    finally:
        stopper.is_over = True
        if arguments is not None:
            sys.unraisablehook, threading.excepthook, warnings.showwarning = hooks
        if handles_ctrl_c:
            # Without arguments the process is ours, and is about to end. Ctrl-C would only disturb its clearing up.
            signal.signal(signal.SIGINT, signal.SIG_IGN if arguments is None else signal.default_int_handler)


def _exit_if_out_of_memory(error: BaseException, arguments: list[str]) -> None:
    if lack_of_memory_behind(error) is None:
        return
    _silence_other_errors()
    command = arguments[0] if arguments else ""
    remedy = _MEMORY_REMEDY_BY_COMMAND.get(command, "use a computer with more memory")
    print("Error:", out_of_memory(remedy), *getattr(error, "__notes__", ()), file=sys.stderr)
    sys.exit(1)


def _silence_other_errors() -> None:
    """Libraries complain of the work that was cut short. The user can do nothing about that."""

    def ignore(*_: Any, **__: Any) -> None:
        pass

    sys.unraisablehook = threading.excepthook = warnings.showwarning = ignore


def __getattr__(name: str) -> Any:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fishframe.cli.commands import app

    return app
