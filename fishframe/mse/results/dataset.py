"""Gathering the chunks of a run into one labelled dataset."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from fishframe.base.errors import InputError
from fishframe.components.operating_model import Record
from fishframe.components.values.variable import Variable
from fishframe.mse.estimate_log import declared_variables
from fishframe.mse.results.variables import CORE_VARIABLES, attributes_of
from fishframe.mse.study.case import Case
from fishframe.mse.study.limit import REFERENCES
from fishframe.mse.study.management import starts_cycle
from fishframe.mse.study.procedure import for_stock
from fishframe.mse.study.study import Study
from fishframe.mse.tasks import Finished


def gather(study: Study, cases: Mapping[str, Case], chunks: Iterable[Finished]) -> xr.Dataset:
    """The results of a study, from the records of its chunks.

    Projections are over (scenario, procedure, ..., year), and history is over (scenario, ..., history_year).
    """
    builder = _DatasetBuilder(_labels(study, cases))
    for scenario, replicates, history, projections in chunks:
        builder.add(as_history(history), {"scenario": scenario}, replicates)
        for procedure, projection in projections.items():
            builder.add(projection, {"scenario": scenario, "procedure": procedure}, replicates)
    results = builder.dataset()

    declared = dict(CORE_VARIABLES)
    for case in cases.values():
        declared.update(case.outline.variables)
        for settings, stock in itertools.product(case.study.procedures.values(), case.outline.managed):
            declared.update(declared_variables(for_stock(settings, stock)))
    for ratio in ("ssb_ratio", "f_ratio"):  # Scenarios may set status against different points.
        meanings = dict.fromkeys(
            case.outline.variables.get(ratio, CORE_VARIABLES[ratio]).meaning for case in cases.values()
        )
        if len(meanings) > 1:
            declared[ratio] = Variable(meaning=" or ".join(meanings))
    for name in results.data_vars:
        results.variables[name].attrs.update(attributes_of(str(name), declared))

    new_advice = [
        [starts_cycle(case.study.management, elapsed) for elapsed in range(study.years)] for case in cases.values()
    ]
    added: dict[str, Any] = {
        "new_advice": (("scenario", "year"), new_advice, {"long_name": "the first year of a management cycle"}),
        **_own_cycles(cases),
        **_limit(study, results["stock"].values),
    }
    steps_a_year = next(iter(cases.values())).steps_a_year
    if steps_a_year > 1:
        added["steps_a_year"] = ((), steps_a_year, {"long_name": "how many steps along year make a calendar year"})
    results.update(added)  # once, since each update aligns all the variables
    return results


def _own_cycles(cases: Mapping[str, Case]) -> dict[str, Any]:
    """When each procedure gives new advice, if any has a calendar of its own."""
    if not any(procedure.management for case in cases.values() for procedure in case.study.procedures.values()):
        return {}
    by_scenario = []
    for case in cases.values():
        calendars = [case.for_procedure(procedure).study.management for procedure in case.study.procedures.values()]
        years = range(case.study.years)
        by_scenario.append([[starts_cycle(calendar, elapsed) for elapsed in years] for calendar in calendars])
    meaning = {"long_name": "the first year of one of the procedure's own management cycles"}
    return {"own_new_advice": (("scenario", "procedure", "year"), by_scenario, meaning)}


def _limit(study: Study, stocks: Iterable[str]) -> dict[str, Any]:
    """Blim has another name for each way of setting it, so that no script takes one for another."""
    if study.b_limit_tonnes:
        tonnes = [study.b_limit_tonnes[stock] for stock in stocks]
        return {"b_limit_tonnes": ("stock", tonnes, {"long_name": "Blim", "units": "t"})}
    name = "b_limit" if study.b_limit_of == "ssb_msy" else f"b_limit_of_{study.b_limit_of}"
    return {name: ((), study.b_limit, {"long_name": f"Blim as a share of {REFERENCES[study.b_limit_of]}"})}


def as_history(record: Record) -> Record:
    """A record of history with the names that its variables and years have in the results. Its labels come first."""
    labels = [name for name, (dims, _) in record.items() if dims == (name,)]
    others = [name for name in record if name not in labels]
    renamed: Record = {}
    for name in labels + others:
        dims, values = record[name]
        if dims[-1] == "year":
            renamed[f"history_{name}"] = ((*dims[:-1], "history_year"), values)
        else:
            renamed[name] = (dims, values)
    return renamed


def _labels(study: Study, cases: Mapping[str, Case]) -> dict[str, list[Any]]:
    """The labels along each dimension that is known before anything runs."""
    outline = next(iter(cases.values())).outline
    labels: dict[str, list[Any]] = {
        "scenario": list(cases),
        "procedure": list(study.procedures),
        "stock": list(outline.stocks),
        "replicate": list(range(study.replicates)),
        "year": list(range(outline.history.stop, outline.history.stop + study.years)),
        "history_year": list(outline.history),
    }
    if outline.management_areas:
        labels["management_area"] = list(outline.management_areas)
    return labels


class _DatasetBuilder:
    """Holds an array for each variable of the whole study, and copies each chunk's record into its place there."""

    def __init__(self, labels: dict[str, list[Any]]) -> None:
        self._labels = labels
        self._variables: Record = {}

    def add(self, record: Record, outer_labels: dict[str, str], replicates: range) -> None:
        """`outer_labels` names the record's scenario and, for a projection, its procedure."""
        outer_position = [self._labels[dim].index(label) for dim, label in outer_labels.items()]
        these_replicates = slice(replicates.start, replicates.stop)
        for name, (dims, values) in record.items():
            if dims == (name,):
                self._add_labels(name, values.tolist(), outer_labels["scenario"])
                continue
            if name not in self._variables:
                self._allocate(name, tuple(outer_labels), dims, values)
            inner_position = [these_replicates if dim == "replicate" else slice(None) for dim in dims]
            _, array = self._variables[name]
            array[(*outer_position, *inner_position)] = values

    def dataset(self) -> xr.Dataset:
        # Chunks arrive in any order, which must not show in the order of the variables.
        names = sorted(self._variables, key=self._rank)
        return xr.Dataset({name: self._variables[name] for name in names}, coords=self._labels)

    def _add_labels(self, dim: str, labels: list[Any], scenario: str) -> None:
        if dim not in self._labels:
            self._labels[dim] = labels
        elif labels != self._labels[dim]:
            cause = f"changes the names along {dim}. Make that a study of its own."
            raise InputError(cause, f"scenarios.{scenario}.set")

    def _allocate(self, name: str, outer_dims: tuple[str, ...], dims: tuple[str, ...], values: np.ndarray) -> None:
        """Make a blank array for a variable, from one chunk's values."""
        shape = [len(self._labels[dim]) for dim in outer_dims]
        for dim, size in zip(dims, values.shape, strict=True):
            shape.append(len(self._labels[dim]) if dim == "replicate" else size)
        if values.dtype.kind == "U":
            blank = np.full(shape, "", dtype=object)  # a later chunk's text may be longer
        elif values.dtype.kind == "f":
            blank = np.full(shape, np.nan, dtype=values.dtype)
        else:
            blank = np.full(shape, 0, dtype=values.dtype)
        self._variables[name] = ((*outer_dims, *dims), blank)

    def _rank(self, name: str) -> tuple[bool, bool, str]:
        """Projections come before history, and in each the variables that are by stock come first."""
        dims, _ = self._variables[name]
        return "procedure" not in dims, "stock" not in dims[:3], name
