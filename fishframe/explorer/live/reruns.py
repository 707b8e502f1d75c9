"""Running a changed procedure in one scenario, on a history that is simulated only once."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

import attrs
import xarray as xr

from fishframe.base.errors import InputError
from fishframe.explorer.subject import Check
from fishframe.mse.history_cache import HistoryCache
from fishframe.mse.study.case import Case
from fishframe.mse.study.checking.cases import cases
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Scenario, Study
from fishframe.mse.study.sweeps import changed
from fishframe.mse.tasks import fits_a_model, parts_of
from fishframe.registry.overriding import flattened

FIRST_REPLICATES = 10
"""A first answer is from this many replicates."""
_FIRST_FITTED_REPLICATES = 4
_MOST_BYTES_KEPT = 600e6


def changes_to(procedure: str, scenario: str, study: Study) -> dict[str, Any]:
    """What a scenario changes in one procedure, by dotted names that start at the procedure, such as rule.tac."""
    narrowed = study.only(procedures=[procedure], scenarios=[scenario]).scenarios[scenario]
    prefix = f"procedures.{procedure}."
    changes = {key.replace('"', ""): value for key, value in flattened(narrowed.set)}
    return {key.removeprefix(prefix): value for key, value in changes.items() if key.startswith(prefix)}


class ScenarioRunner:
    """One scenario of a study, in which any variant of the study's procedures can be run."""

    def __init__(self, study: Study, scenario: str, case: Case) -> None:
        self._study = study
        self._scenario = scenario
        # The case's study has the scenario's changes in it already, so they must not be made again.
        self._applied = attrs.evolve(case.study, scenarios={scenario: Scenario()})
        self._history = HistoryCache(attrs.evolve(case, study=self._applied))

    def case_for(self, name: str, variant: Procedure) -> Case:
        """A variant of the procedure called `name`, changed by the scenario and checked, as `run` would have it."""
        changes = changes_to(name, self._scenario, self._study)
        if changes:
            variant = changed(name, variant, {f"procedures.{name}.{key}": value for key, value in changes.items()})
        try:
            return cases(attrs.evolve(self._applied, procedures={name: variant}))[self._scenario]
        except InputError as error:
            raise InputError(error.cause, error.place.removeprefix(f"procedures.{name}."), error.source) from None

    def results(self, case: Case, procedure: Procedure, chunk: range, check: Check) -> xr.Dataset:
        """`case` is from `case_for`. The procedure is its own, or differs from that only in numbers."""
        return self._history.with_case(case).results(procedure, chunk, watch=lambda *_: check())


def chunks_of_run(case: Case) -> list[range]:
    """The chunks in which `run` simulates the case's one procedure. With the same chunks, even rounding is the same."""
    return [part.replicates for part in parts_of({"": case}) if part.procedure is not None]


def first_look(case: Case) -> range | None:
    """The replicates of a first answer. There is none if the first chunk is hardly larger."""
    (name,) = case.study.procedures
    count = _FIRST_FITTED_REPLICATES if fits_a_model(case, name) else FIRST_REPLICATES
    return range(count) if len(chunks_of_run(case)[0]) >= 2 * count else None


def joined(chunks: list[xr.Dataset]) -> xr.Dataset:
    """The results of several chunks as one dataset."""
    if len(chunks) == 1:
        return chunks[0]
    results = xr.concat(chunks, "replicate", data_vars="minimal", coords="minimal", compat="override", join="override")
    return results.assign_coords(replicate=range(results.sizes["replicate"]))


class RecentResults:
    """The results of chunks. Those that were used longest ago are forgotten, to bound the memory."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, xr.Dataset] = OrderedDict()
        self._bytes = 0

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def get(self, key: Hashable) -> xr.Dataset:
        self._kept.move_to_end(key)
        return self._kept[key]

    def add(self, key: Hashable, results: xr.Dataset) -> None:
        self._kept[key] = results
        self._bytes += results.nbytes
        while self._bytes > _MOST_BYTES_KEPT and len(self._kept) > 1:
            _, forgotten = self._kept.popitem(last=False)
            self._bytes -= forgotten.nbytes
