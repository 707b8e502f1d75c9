"""`fishframe fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fishframe
from fishframe.cli import common

if TYPE_CHECKING:
    import xarray as xr


def fit(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="An estimation model, such as spict or vpa.")],
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A table, a folder or a VPA-2BOX control file.")],
    method: Annotated[
        str | None, typer.Option(metavar="M", help="An uncertainty method, such as bootstrap or mcmc.")
    ] = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Draws for it to make. [default: 500]")] = None,
    retrospective: Annotated[int, typer.Option(metavar="N", help="Fit again without the last 1 to N years.")] = 0,
    changes: common.Changes = None,
    seed: common.Seed = None,
    column: common.Column = None,
    sheet: common.Sheet = None,
    where: common.Where = None,
    out: common.Out = None,
    workers: common.Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Make the draws on the workers of this dask scheduler.")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Fit an assessment model to data. Exits with 1 if it does not converge."""
    from fishframe.report.fit.tables import diagnostic_tables, fit_tables

    with common.prints_aside():
        result = fishframe.fit(
            model,
            data,
            method=method,
            replicates=replicates,
            retrospective=retrospective,
            settings=common.settings(changes),
            seed=seed,
            **common.table_options(column, sheet, where),
            out=out,
            workers=workers,
            scheduler=scheduler,
            progress=True,
        )
    if as_json:
        common.print_json(_as_json(result, model))
    else:
        for table in [*fit_tables(result), *diagnostic_tables(result)]:
            common.print_table(*table)
        common.print_sentences(result.attrs["assumptions"])
        common.print_inputs(result)
        common.print_report(out)
    if not result["converged"]:
        raise typer.Exit(1)


def _as_json(result: "xr.Dataset", model: str) -> dict[str, Any]:
    from fishframe.report.fit.diagnostics import diagnostics_by_index

    names = [str(name) for name in result]
    last_year = result.isel(status_year=-1)
    status = {name: last_year[name].item() for name in names if result[name].dims == ("status_year",)}
    printed = {
        "model": model,
        "years": result["year"].values.tolist(),
        "converged": result["converged"].item(),
        "objective": result["objective"].item(),
        "biomass": result["biomass"].values.tolist(),
        "reference_points": {name: result[name].item() for name in result.attrs["reference_points"]},
        "status": {"year": last_year["status_year"].item(), **status},
        "advice": {name.removeprefix("advice_"): result[name].item() for name in names if name.startswith("advice_")},
    }
    if "uncertainty" in result.attrs:
        printed["uncertainty"] = {
            **result.attrs["uncertainty"],
            "biomass_lower": result["biomass_lower"].values.tolist(),
            "biomass_upper": result["biomass_upper"].values.tolist(),
        }
    if "mohns_rho" in result:
        printed["mohns_rho"] = result["mohns_rho"].to_series().to_dict()
    printed["diagnostics"] = diagnostics_by_index(result)
    for key in ("stock_basis", "harvest_basis", "assumptions"):
        printed[key] = result.attrs[key]
    printed["inputs"] = common.inputs_of(result)
    printed["warnings"] = result.attrs["notes"]
    return printed
