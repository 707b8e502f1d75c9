"""`fishframe export`."""

from pathlib import Path
from typing import Annotated

import typer

import fishframe
from fishframe.cli import common


def export(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder that `run` wrote, or its results.nc.")],
    to: Annotated[str, typer.Option(metavar="PROGRAM", help="The program to write for: slick.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write. No file is overwritten.")],
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="Replicates in the time series. [default: all that fit]")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Write stored results for Slick: tidy tables, and an R script that makes a Slick object of them."""
    with common.prints_aside():
        folder = fishframe.export(results, out, to=to, replicates=replicates)
    if as_json:
        common.print_json({"out": str(folder)})
    else:
        print(f"Tables for Slick: {folder}\nTo make the Slick object, run make-slick.R of that folder in R.")
