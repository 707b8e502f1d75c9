"""Joining the runs of one or more assessments into one age-structured model."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known
from fishframe.components.assessment import Dynamics
from fishframe.components.fleet import Fleet, Metier
from fishframe.components.sampling import Index
from fishframe.components.table import plain
from fishframe.population.assessed.components import (
    BRIDGING_YEARS,
    AssessedGear,
    AssessedMetier,
    AssessedStock,
    Member,
    bycatch_f,
)
from fishframe.population.fleets import QuotaFleet
from fishframe.population.model import AgeStructuredModel

__all__ = ["BRIDGING_YEARS", "Member", "assemble"]

_Grids: TypeAlias = Mapping[str, Sequence[Member]]
"""By stock, its runs."""
_JointFleets: TypeAlias = Mapping[str, Mapping[str, Sequence[str]]]
"""For each fleet of a mixed fishery, and each stock, the fleets of that stock's runs that are part of it."""

_SEASON_TOLERANCE = 1e-3
"""The years by which the length of a season may differ between runs."""


def assemble(
    stocks: _Grids,
    joint_fleets: _JointFleets,
    *,
    first_year: int | None = None,
    effort_rule: str = "minimum",
    bycatch_in_tac: bool = False,
    **settings: Any,
) -> AgeStructuredModel:
    """The model whose stocks are these grids of runs. `settings` are further settings of that model.

    A run's fleet that is in none of the `joint_fleets` stays a fleet of its own. If it is a bycatch fleet, it keeps its
    own F unless `bycatch_in_tac` is set. By default, history starts in the first year that all runs have.
    """
    members = [member for grid in stocks.values() for member in grid]
    runs = [member.dynamics for member in members]
    _require_same_seasons(runs)
    areas = max((run.areas for run in runs), key=len)

    if first_year is None:
        first_year = max(run.years.start for run in runs)
    end_years = {stock: min(member.end_year for member in grid) for stock, grid in stocks.items()}
    if first_year > min(end_years.values()):
        raise InputError("the runs have no assessed year in common.", "sources")
    history = range(first_year, max(member.known_until for member in members) + 1)

    indices = {}
    for stock, grid in stocks.items():
        _require_same_fleets(stock, grid)
        for name, index in _indices(stock, grid, first_year).items():
            indices[fleet_label(stocks, stock, name)] = index

    settings["recent_until"] = end_years | settings.get("recent_until", {})
    return AgeStructuredModel(
        first_year=history[0],
        last_year=history[-1],
        seasons=runs[0].seasons,
        areas=areas,
        stocks={stock: AssessedStock(members=grid, history=history, areas=areas) for stock, grid in stocks.items()},
        fleets=_fleets(stocks, joint_fleets, effort_rule, bycatch_in_tac),
        indices=indices,
        **settings,
    )


def _require_same_seasons(runs: Sequence[Dynamics]) -> None:
    first = runs[0]
    for run in runs:
        same_count = len(run.seasons) == len(first.seasons)
        if not (same_count and np.allclose(run.seasons, first.seasons, atol=_SEASON_TOLERANCE)):
            raise InputError("the runs divide the year into different seasons, so they cannot be one model.", "sources")
        if run.steps_a_year != first.steps_a_year:
            raise InputError("some runs count quarters as years and others do not.", "sources")


def _require_same_fleets(stock: str, grid: Sequence[Member]) -> None:
    first = grid[0]
    for member in grid:
        both_runs = f'the runs "{first.name}" and "{member.name}"'
        if list(member.dynamics.fleets) != list(first.dynamics.fleets):
            raise InputError(f"{both_runs} have different fleets, so they are no grid.", f"sources.{stock}")
        for name, fleet in member.dynamics.fleets.items():
            if fleet.area != first.dynamics.fleets[name].area:
                cause = f'{both_runs} have "{name}" in different areas. Project them apart.'
                raise InputError(cause, f"sources.{stock}")


def fleet_label(stocks: Mapping[str, object], stock: str, name: str) -> str:
    """The model's name for a run's fleet or index. With several stocks, it starts with the stock's name."""
    return name if len(stocks) == 1 else f"{stock}_{name}"


def _indices(stock: str, grid: Sequence[Member], first_year: int) -> dict[str, Index]:
    """The indices that every run of a grid has, and that have a value from `first_year` on.

    Each takes its values from the first run, and its error from the weighted mean of the runs.
    """
    weights = [member.weight for member in grid]
    indices = {}
    for name, index in grid[0].dynamics.indices.items():
        if not all(name in member.dynamics.indices for member in grid):
            continue
        index_start = index.first_year or first_year
        years_before_history = max(first_year - index_start, 0)
        published = plain(index.published)[years_before_history:]
        if not any(value > 0 for value in published):
            continue
        errors = [member.dynamics.indices[name].error for member in grid]
        mean_error = attrs.evolve(
            index.error,
            sigma=float(np.average([error.sigma for error in errors], weights=weights)),
            autocorrelation=float(np.average([error.autocorrelation for error in errors], weights=weights)),
        )
        indices[name] = attrs.evolve(
            index,
            stock=stock,
            selectivity=AssessedGear(name=f"index {name}"),
            error=mean_error,
            first_year=index_start + years_before_history,
            published=published,
        )
    return indices


def _fleets(stocks: _Grids, joint_fleets: _JointFleets, effort_rule: str, bycatch_in_tac: bool) -> dict[str, Fleet]:
    """Each of the runs' fleets becomes a metier, either of a joint fleet or of a fleet of its own."""
    joint_fleet_of = _joint_fleet_of(stocks, joint_fleets)
    metiers_by_fleet: dict[str, dict[str, Metier]] = {}
    bycatch_fleets = {}
    for stock, grid in stocks.items():
        bycatch = {} if bycatch_in_tac else bycatch_f(grid)
        for name, run_fleet in grid[0].dynamics.fleets.items():
            label = fleet_label(stocks, stock, name)
            fleet = joint_fleet_of.get((stock, name), label)
            metier = AssessedMetier(name=name, selectivity={stock: AssessedGear(name=name)}, areas=(run_fleet.area,))
            metiers_by_fleet.setdefault(fleet, {})[label] = metier
            if name in bycatch and (stock, name) not in joint_fleet_of:
                bycatch_fleets[fleet] = _at_own_f(stock, label, metier, bycatch[name] * grid[0].dynamics.seasons)
    fleets = {
        fleet: QuotaFleet(metiers=metiers, effort_rule=effort_rule) for fleet, metiers in metiers_by_fleet.items()
    }
    return {**fleets, **bycatch_fleets}


def _at_own_f(stock: str, label: str, metier: Metier, f_in_season: Array) -> Fleet:
    """A fleet with no share of the TAC. `f_in_season` is its F per year times the length of each season."""
    yearly_f = float(f_in_season.sum())
    season_shares = tuple((f_in_season / yearly_f).tolist()) if yearly_f else ()
    metier = attrs.evolve(metier, catchability={stock: yearly_f}, season_shares=season_shares)
    return QuotaFleet(metiers={label: metier}, quota_share={stock: 0.0}, fixed_effort=1.0)


def _joint_fleet_of(stocks: _Grids, joint_fleets: _JointFleets) -> dict[tuple[str, str], str]:
    """By stock and the name of one of its runs' fleets, the joint fleet of which that is a part."""
    joint_fleet_of: dict[tuple[str, str], str] = {}
    for joint_fleet, names_by_stock in joint_fleets.items():
        require_known("stock", names_by_stock, stocks, f"fleets.{joint_fleet}")
        for stock, names in names_by_stock.items():
            place = f"fleets.{joint_fleet}.{stock}"
            require_known(f"fleet of {stock} called", names, stocks[stock][0].dynamics.fleets, place)
            for name in names:
                first_to_claim = joint_fleet_of.setdefault((stock, name), joint_fleet)
                if first_to_claim != joint_fleet:
                    raise InputError(f'"{name}" is already part of "{first_to_claim}".', place)
    return joint_fleet_of
