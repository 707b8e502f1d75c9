"""`fishframe tune`."""

import sys
from typing import Annotated, Any

import typer

import fishframe
from fishframe.cli import common

_BY_STOCK = ("value", "achieved", "mc_se", "value_mc_se", "in_search", "in_search_mc_se", "status", "parameter")
_ABOUT = ("procedure", "scenario", "metric", "target", "replicates", "seed", "fresh_seed", "trials", "notes")


def tune(
    study: common.Study,
    procedure: Annotated[str, typer.Option(metavar="P", help="The procedure to tune.")],
    parameter: Annotated[str, typer.Option(metavar="KEY", help="Its setting: tac, rule.tac or rule.tac.BET.")],
    metric: Annotated[str, typer.Option(metavar="M", help="A metric's symbol, such as PGK.")],
    target: Annotated[str, typer.Option(metavar="X", help="What the metric's mean must be: 0.6 or 60%.")],
    stock: Annotated[
        str | None, typer.Option(metavar="A,B", help="The stock; or several, which each get their own value.")
    ] = None,
    scenario: Annotated[str | None, typer.Option(metavar="S", help="[default: the study's first]")] = None,
    between: Annotated[
        str | None, typer.Option("--range", metavar="LOW:HIGH", help="Try only these values of the setting.")
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="Values in the first scan of the range.")] = 7,
    replicates: common.StudyReplicates = None,
    seed: common.Seed = None,
    changes: common.Changes = None,
    out: common.Out = None,
    workers: common.Workers = None,
    as_json: common.Json = False,
) -> None:
    """Find the value of a procedure's setting at which a metric meets a target, and confirm it on fresh replicates."""
    from fishframe.report.tuning.text import table

    with common.prints_aside():
        result = fishframe.tune(
            study,
            procedure=procedure,
            parameter=parameter,
            metric=metric,
            target=target,
            stock=common.names(stock),
            scenario=scenario,
            between=between,
            points=points,
            replicates=replicates,
            seed=seed,
            settings=common.settings(changes),
            workers=workers,
            out=out,
            progress=True,
        )
    found, stocks = bool(result.attrs["settings"]), result["stock"].values.tolist()
    if as_json:
        columns: dict[str, Any] = {key: result[key].values.tolist() for key in _BY_STOCK}
        columns["reachable"] = result[["reachable_lower", "reachable_upper"]].to_dataarray().values.T.tolist()
        values = {key: dict(zip(stocks, one, strict=True)) if len(one) > 1 else one[0] for key, one in columns.items()}
        common.print_json(values | {key: result.attrs[key] for key in _ABOUT} | {"out": out})
    else:
        common.print_table(*table(result))
        if found:
            print(result.attrs["summary"])
        common.print_report(out)
        if found and out is not None:
            print(f"Tuned study: {out / 'study.toml'}")
    if not found:
        print(result.attrs["summary"], file=sys.stderr)
        raise typer.Exit(1)
