"""`fishframe run`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import fishframe
from fishframe.base.errors import InputError
from fishframe.cli import common

if TYPE_CHECKING:
    import xarray as xr


def run(
    study: common.Study,
    replicates: common.StudyReplicates = None,
    procedures: Annotated[str | None, typer.Option(metavar="A,B", help="Run only these procedures.")] = None,
    scenarios: Annotated[str | None, typer.Option(metavar="A,B", help="Run only these scenarios.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed, instead of the study's.")] = None,
    changes: common.Changes = None,
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for the results.")] = "results/{name}",
    force: Annotated[bool, typer.Option("--force", help="Overwrite another study's results.")] = False,
    workers: common.Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on the workers of this dask scheduler.")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Run a management strategy evaluation, and write its results and report."""
    from fishframe.tables.inputs.account import accounting, record_input

    with _with_notes(), common.prints_aside(), accounting() as account:
        if Path(study).is_file():
            record_input(study, None, "study")
        results = fishframe.run(
            study,
            replicates=replicates,
            procedures=procedures,
            scenarios=scenarios,
            seed=seed,
            settings=common.settings(changes),
            workers=workers,
            scheduler=scheduler,
            out=out,
            force=force,
            progress=True,
        )
    folder = Path(results.encoding["source"]).parent
    if as_json:
        _print_json(results, folder, account.rows())
    else:
        _print_tables(results)
        common.print_report(folder)


def _print_json(results: "xr.Dataset", folder: Path, inputs: Sequence[Mapping[str, object]]) -> None:
    from fishframe.mse.results.cautions import fit_counts

    common.print_json(
        {
            "out": str(folder),
            "replicates": results.sizes["replicate"],
            "fits": fit_counts(results),
            "metrics": fishframe.metrics_table(results).to_dict("records"),
            "objectives": fishframe.objectives_table(results).to_dict("records"),
            "inputs": inputs,
        }
    )


def _print_tables(results: "xr.Dataset") -> None:
    """The main metrics of each scenario, by population and, if those differ, by management area."""
    from fishframe.mse.results.views import views
    from fishframe.report.scores import headline
    from fishframe.report.study.objectives import objective_tables

    views_with_metrics = {name: view for name, view in views(results).items() if view.sizes["metric"]}
    for scenario in results["scenario"].values:
        for name, view in views_with_metrics.items():
            subject = f"{scenario}, by {name}" if "management_area" in results.dims else scenario
            title = f"{subject}: means of {results.sizes['replicate']} replicates"
            common.print_table(title, *headline(view, scenario), numbers_from=2)
    for table in objective_tables(fishframe.objectives_table(results)):
        common.print_table(*table)


@contextmanager
def _with_notes() -> Iterator[None]:
    """Put the notes of an error into its message. Python prints them only under a traceback, which these do not get."""
    try:
        yield
    except InputError as error:
        if notes := _notes_of(error):
            raise InputError(f"{error.cause.rstrip('.')}. {notes}", error.place, error.source) from None
        raise
    except OSError as error:
        if notes := _notes_of(error):
            raise OSError(f"{str(error).rstrip('.')}. {notes}") from None
        raise


def _notes_of(error: BaseException) -> str:
    return " ".join(getattr(error, "__notes__", ()))
