"""Conditioning from a user's folder of tables. docs/bluefin.md lists their columns."""

import copy
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fishframe import InputError, LongTable
from fishframe_tuna.bluefin.inputs import AGES, HISTORY, PLUS_GROUP, QUARTERS, SIDES, ZONES, Array, Inputs, Survey

_HEAVIEST = 2.0
"""Tonnes. A weight above it is in kilograms by mistake."""


def read_inputs(folder: Path, *, young_maturity: bool, low_movement: bool) -> Inputs:
    if not folder.is_dir():
        raise InputError(f'"{folder}" is not a folder. Give the one that holds biology.csv and the rest.', "data")

    def array(
        name: str, column: str, axes: Mapping[str, Sequence[object]], high: float = np.inf, absent: float | None = None
    ) -> Array:
        return LongTable(folder / f"{name}.csv", [*axes, column], keys=[*axes]).array(
            column, axes, high=high, absent=absent
        )

    at_age: dict[str, Sequence[object]] = {"population": SIDES, "age": AGES}
    shares = array("f_quarter_share", "share", {"quarter": QUARTERS, "zone": ZONES}, 1)
    for zone, total in zip(ZONES, shares.sum(axis=0), strict=True):
        _require_one(total, f"the shares of zone {zone}", folder / "f_quarter_share.csv")
    numbers = array("numbers_1974", "numbers", {"population": SIDES, "zone": ZONES, "age": AGES}, absent=0.0) / 1000
    if not (at_some_zone := numbers.any(axis=1)).all():
        p, age = np.argwhere(~at_some_zone)[0]
        raise InputError(f"has no {SIDES[p]}ern fish of age {AGES[age]}.", source=str(folder / "numbers_1974.csv"))
    errors = LongTable(folder / "catch_sigma.csv", ["stock", "sigma_log", "mean_bias_corrected"], keys=["stock"])
    sigma = errors.array("sigma_log", {"stock": SIDES}, high=3)
    corrected = dict(zip(errors.text("stock", SIDES), errors.text("mean_bias_corrected", ("yes", "no")), strict=True))
    fraction = "spawning_fraction" + "_young" * young_maturity
    biology = LongTable(folder / "biology.csv", [*at_age, "m_per_year", "weight_t", fraction], keys=[*at_age])
    yearly: dict[str, Sequence[object]] = {"year": HISTORY, "population": SIDES}
    recruitment = LongTable(folder / "recruitment.csv", [*yearly, "recruits_age1"], keys=[*yearly])
    return Inputs(
        natural_mortality=biology.array("m_per_year", at_age, 0.001, 5),
        weight=1000 * biology.array("weight_t", at_age, 1e-6, _HEAVIEST),
        spawning_fraction=biology.array(fraction, at_age, high=1),
        movement=_movement(folder / ("movement_low.csv" if low_movement else "movement.csv")),
        first_numbers=numbers,
        recruits=recruitment.array("recruits_age1", yearly, 1) / 1000,
        f=array("f_annual", "f", {"year": HISTORY, "zone": ZONES, "age": AGES}, 20),
        quarter_share=shares,
        catch_sigma=sigma,
        catch_bias_corrected=tuple(corrected[side] == "yes" for side in SIDES),
        surveys=_surveys(folder),
    )


def _require_one(total: float, what: str, path: Path) -> None:
    if abs(total - 1) > 1e-3:
        raise InputError(f"{what} add to {total:.6g}, but must add to 1.", source=str(path))


def _movement(path: Path) -> Array:
    axes: dict[str, Sequence[object]] = {"quarter": QUARTERS, "from_zone": ZONES, "to_zone": ZONES}
    columns = ["population", "age_min", "age_max", *axes, "probability"]
    table = LongTable(path, columns, keys=columns[:-1])
    youngest, oldest = (table.numbers(name, AGES[0], AGES[-1], whole=True).astype(int) for name in columns[1:3])
    blocks = list(zip(table.text("population", SIDES), youngest, oldest, strict=True))
    movement = np.zeros((len(SIDES), len(QUARTERS), len(AGES), len(ZONES), len(ZONES)))
    for block in dict.fromkeys(blocks):
        rows = copy.deepcopy(table)
        rows.keep([one == block for one in blocks])
        side, first, last = block
        movement[SIDES.index(side), :, first - 1 : last] += rows.array("probability", axes, high=1, absent=0.0)[:, None]
    totals = movement.sum(axis=-1)
    p, quarter, age, zone = worst = np.unravel_index(np.abs(totals - 1).argmax(), totals.shape)
    what = f"the probabilities for {SIDES[p]}, age {age + 1}, quarter {quarter + 1}, from zone {zone + 1}"
    _require_one(totals[worst], what, path)
    return np.asarray(movement / totals[..., None])


def _surveys(folder: Path) -> dict[str, Survey]:
    vpa = {"selectivity": "vpa_selectivity_code", "timing": "vpa_timing"}
    vpa |= {"first_age": "vpa_first_age", "last_age": "vpa_last_age"}
    path = folder / "indices.csv"
    columns = ["stock", "name", "used", "projected", "quarter", "units", "q", "sigma_log", *vpa.values()]
    table = LongTable(path, columns, keys=["name"])
    table.keep((table.numbers("used", 0, 1, whole=True) == 1).tolist())
    names, sides = table.text("name"), table.text("stock", SIDES)
    q, sigma = (table.array(column, {"name": [*dict.fromkeys(names)]}, 1e-30) for column in ("q", "sigma_log"))
    units, projected = table.text("units", ("numbers", "biomass_kg")), table.numbers("projected", 0, 1, whole=True)
    quarter = table.numbers("quarter", QUARTERS[0], QUARTERS[-1], whole=True)
    limits = {"selectivity": (1, 4), "timing": (-1, 12), "first_age": (1, max(PLUS_GROUP))}
    limits["last_age"] = limits["first_age"]
    told = {key: table.numbers(column, *limits[key], whole=key != "timing") for key, column in vpa.items()}

    def by_name(file: str, key: str, *quantities: str) -> LongTable:
        rows = LongTable(folder / file, ["name", key, *quantities], keys=["name", key])
        rows.keep([name.lower() in map(str.lower, names) for name in rows.text("name")])
        return rows

    selectivity = by_name("index_selectivity.csv", "age", "selectivity").array(
        "selectivity", {"name": names, "age": AGES}
    )
    series = by_name("index_series.csv", "year", "sampled", "effort")
    sampled = series.array("sampled", {"name": names, "year": HISTORY}, high=1) > 0
    effort = series.array("effort", {"name": names, "year": HISTORY})
    for file, seen in (("index_series.csv", sampled), ("index_selectivity.csv", selectivity)):
        if not seen.any(axis=1).all():
            raise InputError(f"{names[seen.any(axis=1).argmin()]} is 0 throughout.", source=str(folder / file))
    return {
        name: Survey(
            area=SIDES.index(sides[k]),
            quarter=int(quarter[k]) - 1,
            by_weight=units[k] != "numbers",
            sigma=float(sigma[k]),
            selectivity=selectivity[k],
            sampled=sampled[k],
            f=effort[k] * q[k],
            projected=bool(projected[k]),
            assessed_as={key: (float if key == "timing" else int)(values[k]) for key, values in told.items()},
        )
        for k, name in enumerate(names)
    }
