"""The reference points and the stock-recruit curve that a file may have beside a stock."""

from collections.abc import Iterator

import numpy as np

from fishframe import RObject
from fishframe_flr.reading.units import Units
from fishframe_flr.stock import Array, Curve, Point, without_copies

_POINTS = {
    "ssb_msy": {
        "msybtrigger": "MSY Btrigger",
        "btrigger": "MSY Btrigger",
        "btrig": "MSY Btrigger",
        "sbmsy": "SSBmsy",
        "ssbmsy": "SSBmsy",
        "bmsy": "Bmsy",
    },
    "f_msy": {"fmsy": "Fmsy"},
    "ssb0": {"sb0": "SSB0", "ssb0": "SSB0"},
    "msy": {"msy": "MSY"},
    "blim": {"blim": "Blim", "sblim": "Blim"},
}
"""For each of our points, the names that a file may give it, in order of choice and with their labels."""
_ASSESSMENTS = {"FLStock", "FLStockR", "FLom", "sam"}
_DEEPEST = 4


def points_of(table: RObject | None, to_tonnes: float) -> dict[str, Point]:
    """From an FLPar, a vector with names, or a list or data frame with one value of each."""
    if table is None or table.kind not in ("numbers", "list"):
        return {}
    by_name = _parameters(table) if table.kind == "numbers" else _single_numbers(table)
    points = {}
    for ours, labels in _POINTS.items():
        name = next((name for name in labels if name in by_name and (by_name[name] > 0).all()), None)
        if name is not None:
            points[ours] = Point(labels[name], by_name[name] * (1.0 if ours == "f_msy" else to_tonnes))
    return points


def points_in(value: RObject, to_tonnes: float) -> dict[str, Point]:
    """Those that a stock carries with it. ICES's stocks often have them as the attribute `benchmark`."""
    return points_of(value.get("benchmark"), to_tonnes) | points_of(value.get("refpts"), to_tonnes)


def gives_status(points: dict[str, Point]) -> bool:
    """Blim alone does not."""
    return any(name != "blim" for name in points)


def points_beside(value: RObject, workspace: RObject, to_tonnes: float) -> tuple[dict[str, Point], list[str]]:
    """Those of the file's one FLPar that has any, if there is no doubt whose they are."""
    tables = [table for table in workspace if "FLPar" in table.classes and gives_status(points_of(table, 1.0))]
    if not tables:
        return {}, []
    if len(tables) > 1 or any(other.name != value.name for other in _assessments(workspace, _DEEPEST)):
        names = ", ".join(table.name for table in tables)
        return {}, [f"The reference points in {names} are not used, since the file does not say whose they are."]
    tables[0].record_as("reference points")
    return points_of(tables[0], to_tonnes), []


def _assessments(value: RObject, depth: int) -> Iterator[RObject]:
    """Those with results."""
    if not _ASSESSMENTS.isdisjoint(value.classes):
        numbers = value.get("stock.n")
        if numbers is None or (numbers.numbers() > 0).any():
            yield value
    elif depth and value.kind == "list":
        for element in value:
            yield from _assessments(element, depth - 1)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def _single_numbers(table: RObject) -> dict[str, Array]:
    parts = zip(table.names, table, strict=False)
    return {_plain(name): part.numbers().ravel() for name, part in parts if part.kind == "numbers" and len(part) == 1}


def _parameters(table: RObject) -> dict[str, Array]:
    """By its name in small letters, each parameter's value in each iteration."""
    values = table.numbers()
    labels = table.dimnames or (table.names,)
    if len(labels[0]) != len(values):
        return {}
    names = [_plain(name) for name in labels[0]]
    if values.ndim == 3 and "msy" in names and {"harvest", "yield", "ssb"} <= set(labels[1]):  # as FLBRP has them
        row = dict(zip(labels[1], values[names.index("msy")], strict=True))
        names, values = ["fmsy", "msy", "ssbmsy"], np.array([row["harvest"], row["yield"], row["ssb"]])
    # With seasons, only the season of recruitment has values.
    values = values.reshape(len(names), -1, values.shape[-1] if values.ndim > 1 else 1)
    filled = np.flatnonzero(np.isfinite(values).any(axis=(0, 2)))
    if len(filled) != 1:
        return {}
    return {name: without_copies(row) for name, row in zip(names, values[:, filled[0]], strict=True)}


def curve_of(model: RObject | None, units: Units, has_one_unit: bool) -> tuple[Curve | None, list[str]]:
    """From an FLSR. The formula is only compared with those that we know, and is never run."""
    if model is None or "model" not in model or "params" not in model:
        return None, []
    formula = "".join(model["model"].texts()).removeprefix("rec~")
    given = _parameters(model["params"])
    try:
        form, a, b = _in_our_terms(formula, given, units)
    except KeyError:
        form, a, b = "", np.zeros(1), np.zeros(1)
    if not ((a > 0).all() and (b > 0).all()):
        return None, [f"The file's stock-recruit curve, {formula}, is NOT used: its form or its values cannot be read."]
    notes = []
    if has_one_unit and "sratio" in given:
        a = a * given["sratio"]
        notes.append("The stock has one sex, so it gets the share sratio of the recruits that the file's curve gives.")
    a, b = np.broadcast_arrays(a, b)
    return Curve(form, a, b), notes


def _in_our_terms(formula: str, given: dict[str, Array], units: Units) -> tuple[str, Array, Array]:
    """It raises KeyError for a formula that is unknown, or that lacks a parameter."""
    if formula == "a*ssb/(b+ssb)":
        return "Beverton-Holt", given["a"] * units.numbers, given["b"] * units.biomass
    if formula == "(4*s*R0*ssb)/(v*(1-s)+ssb*(5*s-1))":
        steepness = given["s"]
        a = 4 * steepness * given["r0"] / (5 * steepness - 1)
        b = given["v"] * (1 - steepness) / (5 * steepness - 1)
        return "Beverton-Holt", a * units.numbers, b * units.biomass
    if formula == "a*ssb*exp(-b*ssb)":
        return "Ricker", given["a"] / units.weight, given["b"] / units.biomass
    if "ifelse(" in formula and "<=b,a*" in formula and "a*b)" in formula:
        return "hockey-stick", given["a"] * given["b"] * units.numbers, given["b"] * units.biomass
    raise KeyError(formula)
