"""`fishframe k2sm`."""

from typing import Annotated

import typer

import fishframe
from fishframe.cli import common
from fishframe.cli.common import print_json, print_table


def k2sm(
    source: common.Source,
    catch: Annotated[str | None, typer.Option(metavar="LIST", help="Only these, as 1,2,3 or 60%:120%:5%.")] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Only so many projected years.")] = None,
    method: Annotated[str | None, typer.Option(metavar="M", help="One method, or grid-mvln,point for both.")] = None,
    weights: common.Weights = None,
    stock_reference: common.StockReference = "ssb_msy",
    harvest_reference: common.HarvestReference = "f_msy",
    skip_unreadable: common.SkipUnreadable = False,
    changes: common.Changes = None,
    seed: common.Seed = None,
    out: common.Out = None,
    workers: common.Workers = None,
    as_json: common.Json = False,
) -> None:
    """The Kobe II strategy matrix of projections that were already run."""
    from fishframe.advice.kobe import penalties_table
    from fishframe.io.study_file import parse_overrides
    from fishframe.report.status_tables import k2sm_rows, matrix_tables

    result = fishframe.k2sm(
        source,
        catch=catch,
        years=years,
        method=common.names(method),
        weights=weights,
        stock_reference=stock_reference,
        harvest_reference=harvest_reference,
        skip_unreadable=skip_unreadable,
        settings=parse_overrides(changes or ()),
        seed=seed,
        out=out,
        workers=workers,
        progress=True,
    )
    if as_json:
        described = {key: result.attrs[key] for key in ("models", "stock_basis", "harvest_basis")}
        tables = {"rows": k2sm_rows(result).to_dict("records"), "penalties": penalties_table(result).to_dict("records")}
        print_json(
            {"method": ",".join(result["method"].values), **described, **tables, "warnings": result.attrs["notes"]}
        )
        return
    for table in matrix_tables(result):
        print_table(*table)
    common.print_ending(penalties_table(result), out)
