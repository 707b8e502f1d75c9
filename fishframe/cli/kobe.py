"""`fishframe kobe`."""

from typing import Annotated

import typer

import fishframe
from fishframe.cli import common


def kobe(
    source: common.Source,
    year: Annotated[int | None, typer.Option(metavar="Y", help="[default: the last assessed year]")] = None,
    method: Annotated[
        str | None, typer.Option(metavar="M", help="An uncertainty method: see `fishframe plugins`.")
    ] = None,
    weights: common.Weights = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Draws to make of a fit.")] = None,
    catch: Annotated[str | None, typer.Option(metavar="C", help="Use the source's projection at this catch.")] = None,
    stock_reference: common.StockReference = "ssb_msy",
    harvest_reference: common.HarvestReference = "f_msy",
    compare: Annotated[list[str] | None, typer.Option(metavar="SOURCE", help="Draw another source beside it.")] = None,
    skip_unreadable: common.SkipUnreadable = False,
    changes: common.Changes = None,
    seed: common.Seed = None,
    column: common.Column = None,
    sheet: common.Sheet = None,
    where: common.Where = None,
    out: common.Out = None,
    workers: common.Workers = None,
    as_json: common.Json = False,
) -> None:
    """Stock status, and the probability of each quadrant of the Kobe plot."""
    from fishframe.advice.kobe import penalties_table
    from fishframe.report.status.tables import kobe_tables, kobe_values

    with common.prints_aside():
        result = fishframe.kobe(
            source,
            year=year,
            method=method,
            weights=weights,
            replicates=replicates,
            catch=catch,
            stock_reference=stock_reference,
            harvest_reference=harvest_reference,
            compare=compare or (),
            skip_unreadable=skip_unreadable,
            settings=common.settings(changes),
            seed=seed,
            **common.table_options(column, sheet, where),
            out=out,
            workers=workers,
            progress=True,
        )
    if as_json:
        penalties = penalties_table(result).to_dict("records")
        common.print_json(
            kobe_values(result)
            | {"penalties": penalties, "inputs": common.inputs_of(result), "warnings": result.attrs["notes"]}
        )
        return
    for table in kobe_tables(result):
        common.print_table(*table)
    common.print_penalties(penalties_table(result))
    common.print_inputs(result)
    common.print_report(out)
