"""`fishframe k2sm`."""

from typing import Annotated

import typer

import fishframe
from fishframe.cli import common


def k2sm(
    source: common.Source,
    catch: Annotated[str | None, typer.Option(metavar="LIST", help="Catches, as 1,2,3 or 60%:120%:5%.")] = None,
    effort: Annotated[str | None, typer.Option(metavar="LIST", help="Instead, multiples of recent effort.")] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Years of projection.")] = None,
    method: Annotated[str | None, typer.Option(metavar="M", help="One method, or grid-mvln,point for both.")] = None,
    weights: common.Weights = None,
    replicates: common.Replicates = None,
    agreed: common.Agreed = None,
    recruitment: common.Recruitment = None,
    share_years: common.ShareYears = None,
    stock: common.Stock = None,
    project: common.Project = False,
    stock_reference: common.StockReference = "ssb_msy",
    harvest_reference: common.HarvestReference = "f_msy",
    skip_unreadable: common.SkipUnreadable = False,
    changes: common.Changes = None,
    seed: common.Seed = None,
    column: common.Column = None,
    sheet: common.Sheet = None,
    where: common.Where = None,
    out: common.Out = None,
    colours: Annotated[
        str, typer.Option(metavar="BY", help="Colour the report's matrices by probability, or by likeliest quadrant.")
    ] = "probability",
    workers: common.Workers = None,
    as_json: common.Json = False,
) -> None:
    """The Kobe II strategy matrix: of a source's own projections, or else by projecting it."""
    from fishframe.advice.kobe import penalties_table
    from fishframe.report.status.tables import k2sm_rows, matrix_tables

    with common.prints_aside():
        result = fishframe.k2sm(
            source,
            catch=catch,
            effort=effort,
            replicates=replicates,
            agreed=agreed,
            recruitment=recruitment,
            share_years=share_years,
            stock=stock,
            project=project,
            years=years,
            method=common.names(method),
            weights=weights,
            stock_reference=stock_reference,
            harvest_reference=harvest_reference,
            skip_unreadable=skip_unreadable,
            settings=common.settings(changes),
            seed=seed,
            **common.table_options(column, sheet, where),
            out=out,
            colours=colours,
            workers=workers,
            progress=True,
        )
    if as_json:
        keys = ("models", "replicates", "stock_basis", "harvest_basis", "included")
        described = {key: result.attrs[key] for key in keys if key in result.attrs}
        tables = {"rows": k2sm_rows(result).to_dict("records"), "penalties": penalties_table(result).to_dict("records")}
        common.print_json(
            {
                "method": ",".join(result["method"].values),
                **described,
                **tables,
                "inputs": common.inputs_of(result),
                "warnings": result.attrs["notes"],
            }
        )
        return
    for table in matrix_tables(result):
        common.print_table(*table)
    common.print_sentences(result.attrs.get("included", ()))
    common.print_penalties(penalties_table(result))
    common.print_inputs(result)
    common.print_report(out)
