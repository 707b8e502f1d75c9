"""`fishframe run`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import fishframe
from fishframe.base.errors import InputError
from fishframe.cli import common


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
    from fishframe.mse.results.cautions import fit_counts
    from fishframe.mse.results.views import views
    from fishframe.report.scores import headline

    with _with_notes(), common.prints_aside():
        results = fishframe.run(
            study,
            replicates=replicates,
            procedures=common.names(procedures),
            scenarios=common.names(scenarios),
            seed=seed,
            settings=common.settings(changes),
            workers=workers,
            scheduler=scheduler,
            out=out,
            force=force,
            progress=True,
        )
    folder, count = Path(results.encoding["source"]).parent, results.sizes["replicate"]
    if as_json:
        metrics = fishframe.metrics_table(results).to_dict("records")
        common.print_json({"out": str(folder), "replicates": count, "fits": fit_counts(results), "metrics": metrics})
        return
    shown = {name: view for name, view in views(results).items() if view.sizes["metric"]}
    for scenario in results["scenario"].values:
        for name, view in shown.items():
            which = f"{scenario}, by {name}" if "management_area" in results.dims else scenario
            common.print_table(f"{which}: means of {count} replicates", *headline(view, scenario), numbers_from=2)
    common.print_report(folder)


@contextmanager
def _with_notes() -> Iterator[None]:
    """Python prints an exception's notes only under a traceback, which these do not get."""
    try:
        yield
    except (InputError, OSError, KeyboardInterrupt) as error:
        notes = " ".join(getattr(error, "__notes__", ()))
        if isinstance(error, KeyboardInterrupt):
            print(f"Stopped. {notes}".strip(), file=sys.stderr)
        elif notes and isinstance(error, InputError):
            raise InputError(f"{error.cause.rstrip('.')}. {notes}", error.place, error.source) from None
        elif notes:
            raise OSError(f"{str(error).rstrip('.')}. {notes}") from None
        raise
