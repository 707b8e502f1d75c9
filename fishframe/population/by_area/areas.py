"""Which areas make up each management area, and the settings that cannot go with management areas."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known, within
from fishframe.components.fleet import Allowance, Fleet
from fishframe.components.operating_model import Outline
from fishframe.components.sampling import Index
from fishframe.components.stock import Biology
from fishframe.components.values.changes import Change
from fishframe.population.specification.settings import FutureSettings, PastSettings

ManagementAreas: TypeAlias = Mapping[str, Sequence[str]]
"""The areas of each management area."""

_ASSUMPTION = (
    "Data and advice are by management area, for all the stocks in it together. Its fleets keep their recent mix and "
    "seasons, and one effort for the year meets its advice."
)
_ONE_EFFORT = "cannot be used with management_areas, where one effort for all the fleets meets an area's advice."


def membership(management_areas: ManagementAreas, areas: Sequence[str]) -> Array:
    """1 where an area is in a management area, and 0 elsewhere, [management area, area]."""
    return np.array([[area in members for area in areas] for members in management_areas.values()], dtype=float)


def check_areas(management_areas: ManagementAreas, areas: Sequence[str], indices: Mapping[str, Index]) -> None:
    """Every area must be in exactly one management area, and every index must follow one."""
    for name, members in management_areas.items():
        if not members:
            raise InputError("needs at least one area.", f"management_areas.{name}")
        require_known("area", members, areas, f"management_areas.{name}")
    for area in areas:
        count = sum(area in members for members in management_areas.values())
        if count != 1:
            raise InputError(f'the area "{area}" is in {count} of them, but must be in one.', "management_areas")
    for name, index in indices.items():
        with within(f"indices.{name}"):
            require_known("management area", [index.stock], management_areas, "stock")
            require_known(f"area in {index.stock} called", index.areas, management_areas[index.stock], "areas")


def check_fleets(past: PastSettings, future: FutureSettings) -> None:
    """Refuse whatever would make a fleet depart from the one effort of its management area."""
    for name in ("exempt_fleets", "effort_sigma"):
        if getattr(future, name):
            raise InputError(_ONE_EFFORT, name)
    for name, fleet in past.fleets.items():
        given = {
            "quota_share": fleet.quota_share,
            "bycatch_f": fleet.bycatch_f,
            "over_quota": fleet.over_quota != "stop",
        }
        for setting, value in given.items():
            if value:
                raise InputError(_ONE_EFFORT, f"fleets.{name}.{setting}")
        if not all(_obeys(fleet, stock) for stock in fleet.stocks):
            raise InputError(f"a catch, an effort or an F of its own {_ONE_EFFORT}", f"fleets.{name}")


def _obeys(fleet: Fleet, stock: str) -> bool:
    advice = (Allowance(catch=0.0), Allowance(catch=1e9), Allowance(effort=0.5), Allowance(effort=2.0))
    return all(
        np.all(np.equal(held, advised))
        for allowance in advice
        for held, advised in zip(
            attrs.astuple(fleet.allowance(stock, allowance)), attrs.astuple(allowance), strict=True
        )
    )


def check_stocks(models: Mapping[str, Sequence[Biology]]) -> None:
    """An area's catch at age adds up its stocks, so their age classes must be the same."""
    first_name, (first, *_) = next(iter(models.items()))
    for name, grid in models.items():
        if list(grid[0].ages) != list(first.ages) or len(grid[0].morphs) != len(first.morphs):
            cause = f"must have the ages and the number of morphs of {first_name}, to share management_areas."
            raise InputError(cause, f"stocks.{name}")
        if any(model.f_limit is not None for model in grid):
            raise InputError(f"{_ONE_EFFORT} Use max_f.", f"stocks.{name}.f_limit")


def outline_by_area(outline: Outline, management_areas: ManagementAreas) -> Outline:
    """An area has no truth to be known and no samples, and follows no advice by fleet or on size."""
    return attrs.evolve(
        outline,
        management_areas=tuple(management_areas),
        assumptions=(*outline.assumptions, _ASSUMPTION),
        true_parts=(),
        sampling_frames={},
        fleets={},
        why_no_size_limit=dict.fromkeys(management_areas, "a management area takes no size limit."),
    )


def parts_of_index(name: str, stocks: Sequence[str]) -> dict[str, str]:
    """The engine follows an index as one part for each stock. This gives the parts' names, by stock."""
    return {stock: name if stock == stocks[0] else f"{name} (of {stock})" for stock in stocks}


def indices_by_stock(
    indices: Mapping[str, Index], management_areas: ManagementAreas, stocks: Sequence[str]
) -> dict[str, Index]:
    """The parts of all the indices."""
    return {
        part: attrs.evolve(index, stock=stock, areas=index.areas or tuple(management_areas[index.stock]))
        for name, index in indices.items()
        for stock, part in parts_of_index(name, stocks).items()
    }


def changes_by_stock(changes: Sequence[Change], stocks: Sequence[str]) -> tuple[Change, ...]:
    """The changes, with each change of an index's selectivity made to all its parts."""
    by_stock = []
    for change in changes:
        if change.of == "selectivity" and change.index is not None:
            parts = parts_of_index(change.index, stocks)
            by_stock += [attrs.evolve(change, index=part, stock=None) for part in parts.values()]
        else:
            by_stock.append(change)
    return tuple(by_stock)
