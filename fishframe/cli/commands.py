"""The list of commands. Each imports what it needs when it runs, so that --help is quick."""

import atexit
import gc
import io
import os
import sys
import warnings
from copy import copy
from typing import Annotated

import typer

from fishframe._interrupts import interruption_behind
from fishframe._memory import lack_of_memory_behind
from fishframe._version import VERSION
from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import spelled_with
from fishframe.cli import advise, fit, inspect, k2sm, kobe, new, plugins, report, run, strategy, tune
from fishframe.cli.meeting import explore, export
from fishframe.cli.spelling import CommandLineSpelling
from fishframe.execution.quick_imports import quicken_imports

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(run.run)
app.command()(tune.tune)
app.command()(report.report)
app.command()(explore.explore)
app.command()(export.export)
app.command()(inspect.inspect)
app.command()(kobe.kobe)
app.command()(k2sm.k2sm)
app.command()(strategy.strategy)
app.command()(fit.fit)
app.command()(advise.advise)
app.command()(plugins.plugins)
app.add_typer(new.app, name="new")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fishframe {VERSION}")
        raise typer.Exit


@app.callback()
def _front(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Fisheries management advice: Kobe plots, strategy matrices and management strategy evaluation in seconds."""


def _app_for(words: list[str]) -> typer.Typer:
    """Options are slow to build, so a command that `words` do not name gets only its line in the help."""
    brief = copy(app)
    brief.registered_commands = []
    for command in app.registered_commands:
        assert command.callback is not None
        name = command.callback.__name__
        if name in words:
            brief.registered_commands.append(command)
        else:
            brief.command(name, help=command.callback.__doc__)(lambda: None)
    return brief


def run_command(arguments: list[str] | None) -> None:
    """Run one command and exit. Its warnings and errors are printed as plain sentences."""
    if arguments is None:
        # The process is ours. Searching the libraries' objects for garbage would take a second, most of it on exit.
        gc.set_threshold(500_000, 5)
        atexit.register(gc.freeze)
        quicken_imports()
        if "OMP_NUM_THREADS" not in os.environ:
            # Our matrices are small. OpenBLAS's threads would only spin while they wait, on cores that workers need.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the letters of a stock's name
    with warnings.catch_warnings(), spelled_with(CommandLineSpelling()):
        warnings.simplefilter("default", ResultWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
        try:
            _app_for(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="fishframe")
        except (InputError, OSError) as error:
            if interruption_behind(error) is not None or lack_of_memory_behind(error) is not None:
                raise  # a reader may take Ctrl-C, or a lack of memory, for a fault in its file
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)
