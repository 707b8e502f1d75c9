"""Stored results, as the subject of the explorer."""

import json
import tomllib
from collections.abc import Iterator, Sequence

import attrs
import xarray as xr

from fishframe.base.errors import InputError, require_known, within
from fishframe.explorer.requests import Variant
from fishframe.explorer.subject import Check, Contents, Stage, Subject
from fishframe.io import earlier_release, results_file
from fishframe.mse.results.cautions import cautions
from fishframe.mse.results.points import reference_points
from fishframe.mse.results.reference_set import stored_scenarios
from fishframe.mse.study.limit import limit_in_words
from fishframe.mse.study.objective import Objective, require_objectives_fit
from fishframe.registry.building import build
from fishframe.registry.discovery import names


class StoredResults(Subject):
    """Nothing is simulated, so there is one stage, and no setting can be changed."""

    def __init__(self, results: xr.Dataset) -> None:
        self.results = results
        self.contents = _contents(results)

    def stages(self, variant: Variant, scenarios: Sequence[str], check: Check) -> Iterator[Stage]:
        require_known("procedure", [variant.procedure], self.contents.procedures)
        if variant.changes:
            raise InputError("stored results have no settings to change. Explore the study.toml beside them.")
        yield {name: self.results.sel(scenario=[name], procedure=[variant.procedure]) for name in scenarios}


def _contents(results: xr.Dataset) -> Contents:
    study = tomllib.loads(results.attrs["study"])
    labels = {str(dim): results[dim].values.tolist() for dim in results.dims if dim in results.coords}
    areas = labels.get("management_area", [])
    with within("objectives"):
        objectives = build(tuple[Objective, ...], study.get("objectives", []))
    require_objectives_fit(objectives, labels["stock"], areas, labels["year"])

    warnings = earlier_release.on_opening(results_file.FILE_NAME, results.attrs.get("fishframe_version"))
    missing = [symbol for symbol in labels["metric"] if symbol not in names("metric")]
    if missing:
        warnings = [*warnings, f"These metrics are left out, since no installed plugin has them: {', '.join(missing)}."]
    return Contents(
        name=study["name"],
        title=study["title"],
        replicates=results.sizes["replicate"],
        seed=study["seed"],
        procedures={name: study["procedures"][name].get("description", "") for name in labels["procedure"]},
        scenarios={
            name: attrs.evolve(scenario, description=study["scenarios"][name].get("description", ""))
            for name, scenario in stored_scenarios(results).items()
        },
        stocks=labels["stock"],
        areas=areas,
        history=labels["history_year"],
        years=labels["year"],
        steps_a_year=int(results.get("steps_a_year", 1)),
        points=reference_points(results),
        limit=limit_in_words(study),
        study_metrics=labels["metric"],
        objectives=objectives,
        warnings=[*warnings, *cautions(results)],
        assumptions=json.loads(results.attrs.get("assumptions", "{}")),
    )
