"""`fishframe strategy`."""

from typing import Annotated

import typer

import fishframe
from fishframe.cli import common


def strategy(
    source: common.Source,
    target: Annotated[
        list[str], typer.Option(metavar="T", help='Such as "ssb > 0.2 ssb0" or "f < f_msy". Repeatable.')
    ],
    probability: Annotated[str, typer.Option(metavar="LIST", help="Of meeting it, as 0.95,0.9 or 95%,90%.")],
    horizon: Annotated[
        str | None, typer.Option(metavar="LIST", help="Years ahead. [default: 10, or as the source projects]")
    ] = None,
    action: Annotated[
        str | None, typer.Option(metavar="WHAT", help="effort or catch. [default: effort, or as the source projects]")
    ] = None,
    method: Annotated[str | None, typer.Option(metavar="M", help="One uncertainty method, or several as A,B.")] = None,
    weights: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help='Weights for a grid, or "equal". Repeatable.')
    ] = None,
    stock: common.Stock = None,
    exempt: Annotated[str | None, typer.Option(metavar="FLEETS", help="These keep their recent effort.")] = None,
    exempt_catch: Annotated[str | None, typer.Option(metavar="FLEETS", help="These keep their recent catch.")] = None,
    risk: Annotated[
        str, typer.Option(metavar="HOW", help="any: a miss fails a replicate. share: count steps.")
    ] = "any",
    window: Annotated[str, typer.Option(metavar="YEARS", help="Counted back from the horizon, or all.")] = "1",
    logistic: Annotated[bool, typer.Option("--logistic", help="Read the answers off a fitted logistic curve.")] = False,
    replicates: common.Replicates = None,
    agreed: common.Agreed = None,
    recruitment: common.Recruitment = None,
    share_years: common.ShareYears = None,
    project: common.Project = False,
    stock_reference: Annotated[str, typer.Option(metavar="TONNES", help="Stands for ssb_msy in a target.")] = "ssb_msy",
    harvest_reference: Annotated[str, typer.Option(metavar="F", help="Stands for f_msy in a target.")] = "f_msy",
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
    """The most effort or catch that meets a target with a given probability."""
    from fishframe.report.strategy.tables import other_rows, strategy_rows, strategy_tables

    with common.prints_aside():
        result = fishframe.strategy(
            source,
            target=target,
            probability=probability,
            horizon=horizon,
            action=action,
            method=common.names(method),
            weights=weights,
            stock=stock,
            exempt=common.names(exempt) or (),
            exempt_catch=common.names(exempt_catch) or (),
            risk=risk,
            window=window,
            logistic=logistic,
            replicates=replicates,
            agreed=agreed,
            recruitment=recruitment,
            share_years=share_years,
            project=project,
            stock_reference=stock_reference,
            harvest_reference=harvest_reference,
            skip_unreadable=skip_unreadable,
            settings=common.settings(changes),
            seed=seed,
            **common.table_options(column, sheet, where),
            out=out,
            workers=workers,
            progress=True,
        )
    if as_json:
        keys = ("action", "models", "replicates", "stock_basis", "harvest_basis", "included")
        tables = {"rows": strategy_rows(result).to_dict("records"), "others": other_rows(result).to_dict("records")}
        described = {key: result.attrs.get(key) for key in keys}
        methods = ",".join(dict.fromkeys(result["method"].values))
        common.print_json(
            {
                "method": methods,
                **described,
                **tables,
                "inputs": common.inputs_of(result),
                "warnings": result.attrs["notes"],
            }
        )
        return
    for table in strategy_tables(result):
        common.print_table(*table)
    common.print_sentences(result.attrs["included"])
    common.print_inputs(result)
    common.print_report(out)
