"""`fishframe tune`."""

import json
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fishframe
from fishframe.cli import common

if TYPE_CHECKING:
    import xarray as xr

_BY_STOCK = ("value", "achieved", "mc_se", "value_mc_se", "in_search", "in_search_mc_se", "status", "parameter")
_ABOUT = ("procedure", "scenario", "metric", "target", "replicates", "seed", "fresh_seed", "trials", "notes")


def tune(
    study: common.Study,
    procedure: Annotated[str, typer.Option(metavar="P", help="The procedure to tune.")],
    parameter: Annotated[str, typer.Option(metavar="KEY", help="Its setting: tac, rule.tac or rule.tac.BET.")],
    metric: Annotated[str | None, typer.Option(metavar="M", help="A metric's symbol, such as PGK.")] = None,
    target: Annotated[str | None, typer.Option(metavar="X", help="What the metric's mean must be: 0.6 or 60%.")] = None,
    objective: Annotated[
        str | None, typer.Option(metavar="N", help="Instead of those two: the number of a study's objective, or all.")
    ] = None,
    stock: Annotated[
        str | None, typer.Option(metavar="A,B", help="The stock; or several, which each get their own value.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="S", help="[default: the reference set, or else the first]")
    ] = None,
    between: Annotated[
        str | None, typer.Option("--range", metavar="LOW:HIGH", help="Try only these values of the setting.")
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="Values in the first scan of the range.")] = 7,
    replicates: common.StudyReplicates = None,
    seed: common.Seed = None,
    changes: common.Changes = None,
    out: common.Out = None,
    workers: common.Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on the workers of this dask scheduler.")
    ] = None,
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
            objective=objective,
            stock=common.names(stock),
            scenario=scenario,
            between=between,
            points=points,
            replicates=replicates,
            seed=seed,
            settings=common.settings(changes),
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=True,
        )
    is_tuned = bool(result.attrs["settings"])
    if as_json:
        common.print_json(_as_json(result) | {"out": out, "inputs": common.inputs_of(result)})
    else:
        common.print_table(*table(result))
        if is_tuned:
            print(result.attrs["summary"])
        common.print_report(out)
        if is_tuned and out is not None:
            print(f"Tuned study: {out / 'study.toml'}")
    if not is_tuned:
        print(result.attrs["summary"], file=sys.stderr)
        raise typer.Exit(1)


def _as_json(result: "xr.Dataset") -> dict[str, Any]:
    """With one stock each figure stands alone. With several, it is an object by stock."""
    stocks = result["stock"].values.tolist()
    columns = {key: result[key].values.tolist() for key in _BY_STOCK}
    columns["reachable"] = result[["reachable_lower", "reachable_upper"]].to_dataarray().values.T.tolist()
    printed = {}
    for key, values in columns.items():
        printed[key] = values[0] if len(stocks) == 1 else dict(zip(stocks, values, strict=True))
    printed["objectives"] = json.loads(result.attrs.get("objectives", "[]"))
    return printed | {key: result.attrs[key] for key in _ABOUT}
