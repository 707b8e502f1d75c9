"""`fishframe report`."""

from pathlib import Path
from typing import Annotated

import typer

import fishframe
from fishframe.cli import common


def report(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder that `run` wrote, or its results.nc.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. [default: beside the results]")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Write even into another study's folder.")] = False,
    workers: common.Workers = None,
    as_json: common.Json = False,
) -> None:
    """Write the report of stored results, without running anything again."""
    folder = fishframe.write_report(results, out, workers=workers, force=force, progress=True)
    if as_json:
        common.print_json({"out": str(folder)})
    else:
        common.print_report(folder)
