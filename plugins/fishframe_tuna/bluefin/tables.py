"""Conditioning from a user's folder of tables. docs/methods/bluefin.md lists their columns."""

import copy
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np

from fishframe import InputError, LongTable
from fishframe_tuna.bluefin.inputs import AGES, HISTORY, PLUS_GROUP, QUARTERS, SIDES, ZONES, Array, Inputs, Survey

_Axes: TypeAlias = Mapping[str, Sequence[object]]
"""The key columns of a table, each with the labels that it must have."""

_HEAVIEST = 2.0
"""Tonnes. A weight above it is in kilograms by mistake."""
_TOLERANCE_OF_A_SUM = 1e-3
_JUST_ABOVE_ZERO = 1e-30


def read_inputs(folder: Path, *, young_maturity: bool, low_movement: bool) -> Inputs:
    """The tables are in fish and tonnes, and the inputs in thousands of fish and kilograms."""
    if not folder.is_dir():
        raise InputError(f'"{folder}" is not a folder. Give the one that holds biology.csv and the rest.', "data")
    quarter_share = _quarter_shares(folder / "f_quarter_share.csv")
    first_numbers = _first_numbers(folder / "numbers_1974.csv")
    catch_sigma, catch_bias_corrected = _catch_errors(folder / "catch_sigma.csv")

    at_age: _Axes = {"population": SIDES, "age": AGES}
    spawning_column = "spawning_fraction_young" if young_maturity else "spawning_fraction"
    biology = _open(folder / "biology.csv", at_age, "m_per_year", "weight_t", spawning_column)
    by_year: _Axes = {"year": HISTORY, "population": SIDES}
    recruitment = _open(folder / "recruitment.csv", by_year, "recruits_age1")
    return Inputs(
        natural_mortality=biology.array("m_per_year", at_age, low=0.001, high=5),
        weight=1000 * biology.array("weight_t", at_age, low=1e-6, high=_HEAVIEST),
        spawning_fraction=biology.array(spawning_column, at_age, high=1),
        movement=_movement(folder / ("movement_low.csv" if low_movement else "movement.csv")),
        first_numbers=first_numbers,
        recruits=recruitment.array("recruits_age1", by_year, low=1) / 1000,
        f=_annual_f(folder / "f_annual.csv"),
        quarter_share=quarter_share,
        catch_sigma=catch_sigma,
        catch_bias_corrected=catch_bias_corrected,
        surveys=_surveys(folder),
    )


def _open(path: Path, axes: _Axes, *quantities: str) -> LongTable:
    return LongTable(path, [*axes, *quantities], keys=list(axes))


def _require_sum_of_one(total: float, what: str, path: Path) -> None:
    if abs(total - 1) > _TOLERANCE_OF_A_SUM:
        raise InputError(f"{what} add to {total:.6g}, but must add to 1.", source=str(path))


def _quarter_shares(path: Path) -> Array:
    axes: _Axes = {"quarter": QUARTERS, "zone": ZONES}
    shares = _open(path, axes, "share").array("share", axes, high=1)
    for zone, total in zip(ZONES, shares.sum(axis=0), strict=True):
        _require_sum_of_one(total, f"the shares of zone {zone}", path)
    return shares


def _first_numbers(path: Path) -> Array:
    """A zone without a row has no fish, but every age must be in some zone."""
    axes: _Axes = {"population": SIDES, "zone": ZONES, "age": AGES}
    thousands = _open(path, axes, "numbers").array("numbers", axes, absent=0.0) / 1000
    in_no_zone = ~thousands.any(axis=1)
    if in_no_zone.any():
        population, age = np.argwhere(in_no_zone)[0]
        raise InputError(f"has no {SIDES[population]}ern fish of age {AGES[age]}.", source=str(path))
    return thousands


def _catch_errors(path: Path) -> tuple[Array, tuple[bool, ...]]:
    """By area, the sd of the log error of catch at age, and whether that error is corrected for bias."""
    axes: _Axes = {"stock": SIDES}
    table = _open(path, axes, "sigma_log", "mean_bias_corrected")
    sigma = table.array("sigma_log", axes, high=3)
    answers = dict(zip(table.text("stock", SIDES), table.text("mean_bias_corrected", ("yes", "no")), strict=True))
    return sigma, tuple(answers[side] == "yes" for side in SIDES)


def _annual_f(path: Path) -> Array:
    axes: _Axes = {"year": HISTORY, "zone": ZONES, "age": AGES}
    return _open(path, axes, "f").array("f", axes, high=20)


def _movement(path: Path) -> Array:
    """[population, quarter, age, from, to]. Each row of the table is for a range of ages."""
    axes: _Axes = {"quarter": QUARTERS, "from_zone": ZONES, "to_zone": ZONES}
    keys = ["population", "age_min", "age_max", *axes]
    table = LongTable(path, [*keys, "probability"], keys=keys)
    youngest = table.numbers("age_min", AGES[0], AGES[-1], whole=True).astype(int)
    oldest = table.numbers("age_max", AGES[0], AGES[-1], whole=True).astype(int)
    group_of_row = list(zip(table.text("population", SIDES), youngest, oldest, strict=True))

    movement = np.zeros((len(SIDES), len(QUARTERS), len(AGES), len(ZONES), len(ZONES)))
    for group in dict.fromkeys(group_of_row):
        side, first_age, last_age = group
        rows = copy.deepcopy(table)
        rows.keep([rows_group == group for rows_group in group_of_row])
        probability = rows.array("probability", axes, high=1, absent=0.0)
        movement[SIDES.index(side), :, first_age - 1 : last_age] += probability[:, None]

    # Ranges of ages that overlap, or that leave a gap, also show up as a wrong sum.
    totals = movement.sum(axis=-1)
    worst = np.unravel_index(np.abs(totals - 1).argmax(), totals.shape)
    population, quarter, age, zone = worst
    what = f"the probabilities for {SIDES[population]}, age {age + 1}, quarter {quarter + 1}, from zone {zone + 1}"
    _require_sum_of_one(totals[worst], what, path)
    return np.asarray(movement / totals[..., None])


def _surveys(folder: Path) -> dict[str, Survey]:
    """The indices that indices.csv marks as used."""
    columns = ["stock", "name", "used", "projected", "quarter", "units", "q", "sigma_log"]
    vpa_columns = ["vpa_selectivity_code", "vpa_timing", "vpa_first_age", "vpa_last_age"]
    table = LongTable(folder / "indices.csv", columns + vpa_columns, keys=["name"])
    is_used = table.numbers("used", 0, 1, whole=True) == 1
    table.keep(is_used.tolist())

    names = table.text("name")
    sides = table.text("stock", SIDES)
    # Reading a column by name also refuses an index that is listed twice.
    by_name: _Axes = {"name": list(dict.fromkeys(names))}
    catchability = table.array("q", by_name, low=_JUST_ABOVE_ZERO)
    sigma = table.array("sigma_log", by_name, low=_JUST_ABOVE_ZERO)
    units = table.text("units", ("numbers", "biomass_kg"))
    projected = table.numbers("projected", 0, 1, whole=True)
    quarter = table.numbers("quarter", QUARTERS[0], QUARTERS[-1], whole=True)
    vpa_settings = _vpa_settings(table)

    selectivity_path = folder / "index_selectivity.csv"
    at_age: _Axes = {"name": names, "age": AGES}
    selectivity = _open_used_indices(selectivity_path, at_age, names, "selectivity").array("selectivity", at_age)
    series_path = folder / "index_series.csv"
    by_year: _Axes = {"name": names, "year": HISTORY}
    series = _open_used_indices(series_path, by_year, names, "sampled", "effort")
    sampled = series.array("sampled", by_year, high=1)
    effort = series.array("effort", by_year)
    _refuse_all_zeros(sampled, names, series_path)
    _refuse_all_zeros(selectivity, names, selectivity_path)
    return {
        name: Survey(
            area=SIDES.index(sides[row]),
            quarter=int(quarter[row]) - 1,
            by_weight=units[row] != "numbers",
            sigma=float(sigma[row]),
            selectivity=selectivity[row],
            sampled=sampled[row] > 0,
            f=effort[row] * catchability[row],
            projected=bool(projected[row]),
            assessed_as=vpa_settings[row],
        )
        for row, name in enumerate(names)
    }


def _vpa_settings(table: LongTable) -> list[dict[str, float]]:
    """For each row of indices.csv, what the VPA is told of that index."""
    codes = table.numbers("vpa_selectivity_code", 1, 4, whole=True)
    timings = table.numbers("vpa_timing", -1, 12)
    first_ages = table.numbers("vpa_first_age", 1, max(PLUS_GROUP), whole=True)
    last_ages = table.numbers("vpa_last_age", 1, max(PLUS_GROUP), whole=True)
    return [
        {"selectivity": int(code), "timing": float(timing), "first_age": int(first_age), "last_age": int(last_age)}
        for code, timing, first_age, last_age in zip(codes, timings, first_ages, last_ages, strict=True)
    ]


def _open_used_indices(path: Path, axes: _Axes, names: Sequence[str], *quantities: str) -> LongTable:
    """A table with only the rows of the indices with these names, in any letter case."""
    table = _open(path, axes, *quantities)
    used_names = {name.lower() for name in names}
    table.keep([name.lower() in used_names for name in table.text("name")])
    return table


def _refuse_all_zeros(by_index: Array, names: Sequence[str], path: Path) -> None:
    for name, values in zip(names, by_index, strict=True):
        if not values.any():
            raise InputError(f"{name} is 0 throughout.", source=str(path))
