"""`fishframe fit`."""

from pathlib import Path
from typing import Annotated

import typer

import fishframe
from fishframe.cli import common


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
    out: common.Out = None,
    workers: common.Workers = None,
    as_json: common.Json = False,
) -> None:
    """Fit an assessment model to data. Exits with 1 if it does not converge."""
    from fishframe.report.fit.page import fit_tables

    with common.prints_aside():
        result = fishframe.fit(
            model,
            data,
            method=method,
            replicates=replicates,
            retrospective=retrospective,
            settings=common.settings(changes),
            seed=seed,
            out=out,
            workers=workers,
            progress=True,
        )
    if as_json:
        last = result.isel(status_year=-1)
        printed = {"model": model, "years": result["year"].values.tolist()}
        printed |= {name: result[name].values.tolist() for name in ("converged", "objective", "biomass")}
        printed["reference_points"] = {name: result[name].item() for name in result.attrs["reference_points"]}
        printed["status"] = {"year": last["status_year"].item()} | {
            str(name): last[name].item() for name in result if result[name].dims == ("status_year",)
        }
        printed["advice"] = {str(k)[7:]: result[k].item() for k in result if str(k).startswith("advice_")}
        if "uncertainty" in result.attrs:
            ends = {f"biomass_{end}": result[f"biomass_{end}"].values.tolist() for end in ("lower", "upper")}
            printed["uncertainty"] = result.attrs["uncertainty"] | ends
        if "mohns_rho" in result:
            printed["mohns_rho"] = result["mohns_rho"].to_series().to_dict()
        common.print_json(
            printed
            | {key: result.attrs[key] for key in ("stock_basis", "harvest_basis", "assumptions")}
            | {"warnings": result.attrs["notes"]}
        )
    else:
        for table in fit_tables(result):
            common.print_table(*table)
        common.print_sentences(result.attrs["assumptions"])
        common.print_report(out)
    if not result["converged"]:
        raise typer.Exit(1)
