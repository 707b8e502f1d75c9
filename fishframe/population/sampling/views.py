"""Compositions and tables at age for any finished year of a simulation, by replicate."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.components.values.age_tables import TABLES, AgeTables, require_years
from fishframe.components.values.samples import Sample
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.replay import replayed
from fishframe.population.engine.year_state import YearState, tonnes
from fishframe.population.future.projection import Projection
from fishframe.population.sampling.composition import composition
from fishframe.population.sampling.true_tables import tables_of_year

KeptTables = dict[tuple[int, int], dict[str, Array]]
"""The tables at age of finished years, by the positions of the year and the stock."""
_KEPT_YEARS = 8


def still_recent(kept: KeptTables, years_so_far: int) -> KeptTables:
    """A copy for the next year of a simulation. A rule asks for the same few years in several cycles."""
    return {key: tables for key, tables in kept.items() if key[0] >= years_so_far - _KEPT_YEARS}


def composition_in(projection: Projection, states: Sequence[YearState], sample: Sample, year: int) -> Array:
    """[class, replicate]. An assessment's errors scale all ages of a past year alike, so they do not change it."""
    conditioned = projection.conditioned
    settings = conditioned.settings
    position = year - settings.first_year
    work_out = partial(composition, settings, sample)
    if position >= len(conditioned.history):
        return work_out(replayed(projection.year(year).engine, states[position]))
    stock = list(settings.stocks).index(str(sample.stock))
    return _by_replicate(conditioned, stock, conditioned.past_years.result(position, sample, work_out))


def true_age_tables(
    projection: Projection, known: Sequence[YearState], kept: KeptTables, stock: int, years: int
) -> AgeTables:
    """A stock in the last `years` of the `known` years. What is worked out here is added to `kept`."""
    require_years(years, len(known))
    positions = range(len(known) - years, len(known))
    for position in positions:
        if (position, stock) not in kept:
            kept[position, stock] = _tables_at(projection, known[position], position, stock)
    by_year = [kept[position, stock] for position in positions]
    stacked: dict[str, Any] = {name: np.array([tables[name] for tables in by_year]) for name in TABLES}
    conditioned = projection.conditioned
    engine = conditioned.engine
    structure = engine.populations[stock].structure
    tac_on_landings = conditioned.settings.tac_on_landings
    of_all_fleets = tonnes(known[-1], conditioned.tally(tac_on_landings))
    return AgeTables(
        years=conditioned.settings.first_year + np.array(positions),
        ages=np.array(structure.ages),
        survivors=engine.of_stock(stock, known[-1].next_numbers).sum(axis=(0, 1)),
        recruits=np.array([state.recruits[stock] for state in known]),
        plus_group=structure.plus_group,
        f_measure=structure.f_measure,
        tac_on="landings" if tac_on_landings[stock] else "catch",
        outside_tac=(of_all_fleets - tonnes(known[-1], projection.tac_tally))[stock],
        **stacked,
    )


def _tables_at(projection: Projection, state: YearState, position: int, stock: int) -> dict[str, Array]:
    conditioned = projection.conditioned
    if position >= len(conditioned.history):
        engine = projection.year(conditioned.settings.first_year + position).engine
        return tables_of_year(stock, replayed(engine, state))
    past = conditioned.past_years
    by_model = past.result(position, stock, partial(tables_of_year, stock))
    tables = {name: _by_replicate(conditioned, stock, values) for name, values in by_model.items()}

    # An assessment's errors have scaled each replicate's numbers and F. Spawning stays as the scaled SSB has it.
    original = past.states[position]
    numbers_factor = divide(state.ssb[stock], _by_replicate(conditioned, stock, original.ssb[stock]), 1.0)
    f_factor = divide(state.f[stock], _by_replicate(conditioned, stock, original.f[stock]), 1.0)
    extra_f = tables["f"] * (f_factor - 1)
    return tables | {
        "numbers": tables["numbers"] * numbers_factor,
        "f": tables["f"] * f_factor,
        "maturity": tables["maturity"] * np.exp(tables["f_before_spawning"] * extra_f),
    }


def _by_replicate(conditioned: Conditioned, stock: int, values: Array) -> Array:
    """From the last axis of `Conditioned.past_years` to that of the replicates."""
    if conditioned.copied_from is None:
        return values
    return values.take(conditioned.copied_from[stock], axis=-1)
