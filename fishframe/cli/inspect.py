"""`fishframe inspect`."""

from typing import Annotated

import typer

import fishframe
from fishframe.cli import common


def inspect(
    source: common.Source,
    replay: Annotated[bool, typer.Option("--replay", help="Run it through the engine, and compare.")] = False,
    skip_unreadable: common.SkipUnreadable = False,
    column: common.Column = None,
    sheet: common.Sheet = None,
    where: common.Where = None,
    out: common.Out = None,
    workers: common.Workers = None,
    as_json: common.Json = False,
) -> None:
    """Show what is read from an assessment."""
    from fishframe.report.status.inspection import overall, replay_tables, summary_tables

    with common.prints_aside():
        summaries = fishframe.inspect(
            source,
            replay=replay,
            skip_unreadable=skip_unreadable,
            **common.table_options(column, sheet, where),
            out=out,
            workers=workers,
            progress=True,
        )
    if as_json:
        about = {"catches": summaries.attrs["catches"], "inputs": common.inputs_of(summaries)}
        common.print_json(overall(summaries) | about | {"warnings": summaries.attrs["notes"]})
        return
    for table in (summary_tables(summaries)[0], *replay_tables(summaries)):
        common.print_table(*table)
    if summaries.attrs["catches"]:
        print("Projected catches:", ", ".join(f"{catch:.10g}" for catch in summaries.attrs["catches"]))
    common.print_inputs(summaries)
