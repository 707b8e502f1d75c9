"""`fishframe report`."""

import re
from pathlib import Path
from typing import Annotated

import typer

import fishframe
from fishframe.base.errors import InputError
from fishframe.cli import common


def report(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder that `run` wrote, or its results.nc.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. [default: beside the results]")
    ] = None,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST:LAST", help="Take every metric over these years, into another folder.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Write even into another study's folder.")] = False,
    workers: common.Workers = None,
    as_json: common.Json = False,
) -> None:
    """Write the report of stored results, without running anything again."""
    window = None if years is None else _window(years)
    folder = fishframe.write_report(results, out, years=window, workers=workers, force=force, progress=True)
    if as_json:
        common.print_json({"out": str(folder)})
    else:
        common.print_report(folder)


def _window(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d+)\s*[:,-]\s*(\d+)\s*", text)
    if match is None:
        raise InputError(f'is "{text}", but must be a first and a last year, as in 2031:2040.', source="--years")
    return int(match[1]), int(match[2])
