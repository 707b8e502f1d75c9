"""`fishframe report`."""

from pathlib import Path
from typing import Annotated

import typer

import fishframe
from fishframe.cli.common import Json, Workers, print_json


def report(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder that `run` wrote, or its results.nc.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. [default: beside the results]")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Write even into another study's folder.")] = False,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Write the report of stored results, without running anything again."""
    folder = fishframe.write_report(results, out, workers=workers, force=force, progress=True)
    if as_json:
        print_json({"out": str(folder)})
    else:
        print(f"Report: {folder / 'report.html'}")
