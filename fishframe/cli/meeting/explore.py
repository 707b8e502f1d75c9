"""`fishframe explore`."""

from pathlib import Path
from typing import Annotated

import typer

import fishframe
from fishframe.cli import common


def explore(
    source: Annotated[
        str, typer.Argument(metavar="STUDY-OR-RESULTS", help="A study file, a built-in study, or what `run` wrote.")
    ],
    port: Annotated[int | None, typer.Option(metavar="N", help="The port on 127.0.0.1. [default: any]")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write one HTML file that needs no server, and stop.")
    ] = None,
    year_step: Annotated[
        int | None, typer.Option(metavar="N", help="In that file, windows end every N years. [default: 5]")
    ] = None,
    replicates: common.StudyReplicates = None,
    procedures: Annotated[str | None, typer.Option(metavar="A,B", help="Only these procedures of a study.")] = None,
    scenarios: Annotated[str | None, typer.Option(metavar="A,B", help="Only these scenarios of a study.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed, instead of the study's.")] = None,
    changes: common.Changes = None,
    as_json: common.Json = False,
) -> None:
    """Explore results in the browser, or change a study's procedures and see them rerun."""
    with common.prints_aside():
        out = fishframe.explore(
            source,
            export=export,
            year_step=year_step,
            port=port,
            browser=not no_browser,
            replicates=replicates,
            procedures=procedures,
            scenarios=scenarios,
            seed=seed,
            settings=common.settings(changes),
            progress=True,
        )
    if as_json:
        common.print_json({"out": out})
    elif out is not None:
        print(f"Explorer: {out}")
