"""Gathering the chunks of a run into one labelled dataset."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from fishframe.base.errors import InputError
from fishframe.components.operating_model import Record
from fishframe.mse.study.study import Case, Study
from fishframe.mse.tasks import Finished

_MEANINGS = {
    "ssb": ("spawning stock biomass", "t"),
    "ssb_ratio": ("SSB/SSBmsy", "1"),
    "f": ("fishing mortality, as the stock measures it", "1/year"),
    "f_ratio": ("F/Fmsy", "1"),
    "catch": ("true catch", "t"),
    "reported_catch": ("catch with observation error", "t"),
    "tac": ("total allowable catch; missing where the advice is an effort or an F", "t"),
    "recruits": ("recruits", "thousands"),
    "shortfall": ("quota or given catch that could not be taken at the F limit", "t"),
    "index": ("observed index of abundance", "1"),
    "fleet_catch": ("true catch by fleet", "t"),
    "fleet_effort": ("effort on each stock, as a multiple of recent effort", "1"),
    "choke": ("share of the year in which the stock held the fleet back on another stock", "1"),
    "season_ssb_ratio": ("mature biomass over its value in that season at MSY", "1"),
    "season_depletion": ("mature biomass over its unfished value in that season", "1"),
    "biomass_by_area": ("total biomass at the start of the year", "t"),
    "catch_by_area": ("true catch by area", "t"),
    "fitted": ("an estimate was made for the advice that starts in this year", "1"),
    "fit_failed": ("that estimate failed, and the previous advice stood", "1"),
    "estimated_b_ratio": ("B/Bmsy as estimated for the advice that starts in this year", "1"),
    "fit_on_bound": ("that estimate was used, but a parameter ended on a bound", "1"),
    "estimated_f01": ("F0.1 as estimated for the advice that starts in this year", "1/year"),
    "estimated_selectivity": ("the selectivity behind that F0.1", "1"),
    "f01": ("true F0.1, from the three years before this one", "1/year"),
    "estimated_index_selectivity": ("each index's selectivity, as estimated for the last advice", "1"),
    "index_selectivity": ("each index's true selectivity", "1"),
    "selectivity": ("the true selectivity behind that F0.1", "1"),
    "effective_ssb": ("SSB that reaches the natal area, and gives this year's recruits", "t"),
    "hinge": ("the effective SSB below which recruitment falls", "t"),
    "no_catch_ssb": ("SSB had nothing been caught in the projection", "t"),
    "steady_unfished_ssb": ("unfished SSB per recruit times this year's recruits", "t"),
    "long_term_catch": ("yield after many years at one F everywhere, with recruits on the curve", "t"),
    "long_term_ssb": ("SSB at that time", "t"),
    "r0": ("unfished recruitment, before any change", "thousands"),
    "ssb0": ("unfished SSB", "t"),
    "ssb_msy": ("SSB at MSY, before any change in R0", "t"),
    "msy": ("maximum sustainable yield, before any change in R0", "t"),
    "f_msy": ("F at MSY", "1/year"),
    "f_msy_at_limit": ("yield still rose at the F limit, which stands in for Fmsy", "1"),
    "model": ("the model of the stock's grid that the replicate drew", "1"),
}


def as_history(record: Record) -> Record:
    """With the names that history's variables and years have in the results, and its labels first."""
    renamed: Record = {}
    for name, (dims, values) in sorted(record.items(), key=lambda item: item[1][0] != (item[0],)):
        if dims[-1] == "year":
            name, dims = f"history_{name}", (*dims[:-1], "history_year")
        renamed[name] = dims, values
    return renamed


def _in_order(variable: tuple[str, tuple[tuple[str, ...], Any]]) -> tuple[bool, int, str]:
    """Chunks arrive in any order, which must not show."""
    name, (dims, _) = variable
    return "procedure" not in dims, -("stock" in dims[:3]), name


def gather(study: Study, cases: Mapping[str, Case], chunks: Iterable[Finished]) -> xr.Dataset:
    """Projections are over (scenario, procedure, ..., year), and history over (scenario, ..., history_year)."""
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
    variables: Record = {}

    def put(name: str, outer: dict[str, str], dims: tuple[str, ...], values: np.ndarray, replicates: range) -> None:
        if dims == (name,):
            if labels.setdefault(name, values.tolist()) != values.tolist():
                cause = f"changes the names along {name}. Make that a study of its own."
                raise InputError(cause, f"scenarios.{outer['scenario']}.set")
            return
        if name not in variables:
            inner = [
                study.replicates if dim == "replicate" else size for dim, size in zip(dims, values.shape, strict=True)
            ]
            shape, kind = [len(labels[dim]) for dim in outer] + inner, values.dtype.kind
            blank = {"f": np.nan, "U": ""}.get(kind, 0)
            variables[name] = ((*outer, *dims), np.full(shape, blank, dtype=object if kind == "U" else values.dtype))
        part = [slice(replicates.start, replicates.stop) if dim == "replicate" else slice(None) for dim in dims]
        variables[name][1][(*(labels[dim].index(label) for dim, label in outer.items()), *part)] = values

    for scenario, replicates, history, projections in chunks:
        for name, (dims, values) in as_history(history).items():
            put(name, {"scenario": scenario}, dims, values, replicates)
        for procedure, record in projections.items():
            for name, (dims, values) in record.items():
                put(name, {"scenario": scenario, "procedure": procedure}, dims, values, replicates)

    new_advice = [[*map(case.study.management._meets, range(study.years))] for case in cases.values()]
    results = xr.Dataset(dict(sorted(variables.items(), key=_in_order)), coords=labels)
    results["new_advice"] = (("scenario", "year"), new_advice, {"long_name": "the first year of a management cycle"})
    results["b_limit"] = ((), study.b_limit, {"long_name": "Blim as a share of SSBmsy"})
    for name in variables:
        if meaning := _MEANINGS.get(name.removeprefix("history_").removeprefix("final_").removeprefix("area_")):
            results[name].attrs.update(long_name=meaning[0], units=meaning[1])
    return results
