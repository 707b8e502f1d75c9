"""Stock status in one year, and the probability of each Kobe quadrant."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice import penalties, status_notes
from fishframe.advice.settings import Settings
from fishframe.advice.status_by_year import StatusByYear
from fishframe.base.errors import within
from fishframe.base.number_lists import parse_numbers
from fishframe.base.options import option, option_place
from fishframe.base.randomness import stream
from fishframe.sources.estimates import UNDATED, StatusTable

PROBABILITIES = {"p_stock_above": ("green", "orange"), "p_harvest_below": ("green", "yellow"), "p_green": ("green",)}
"""Each probability of the strategy matrix, with the quadrants that it adds up."""
_QUADRANTS = ("green", "yellow", "orange", "red")


def kobe_result(
    status: StatusByYear, year: int | None, method: str, settings: Settings, *, with_history: bool = True
) -> xr.Dataset:
    """Status in `year`, by default the last assessed one.

    The result has scalars for that year, `track_*` by year, `model_*`, the `part_*` of the distribution, and
    `draw_*`. Without `with_history`, `track_*` has only that year.
    """
    table = status.table
    if year is None:
        year = _last_assessed_year(table)
    distribution = status.distribution(year)
    years = [year]
    if with_history:
        last_shown = max(year, table.end_year or year)
        years = [shown for shown in status.years if shown <= last_shown]
    by_year = pd.DataFrame([status.summary(shown) for shown in years], index=years)

    printed_first = dict.fromkeys(("stock", "harvest", *_QUADRANTS))
    variables: dict[str, Any] = printed_first | status.summary(year)
    variables["quadrant"] = quadrant_of(variables["stock"], variables["harvest"])
    is_one_part = len(distribution.weight) == 1 and not status.is_point_estimate
    variables["corr_log_computed"] = distribution.corr_log[0] if is_one_part else variables["corr_log"]
    variables |= status.monte_carlo_errors(year, {f"{name}_mc_se": [name] for name in _QUADRANTS})
    variables |= {f"track_{name}": ("track_year", values.to_numpy()) for name, values in by_year.items()}
    variables |= {f"part_{name}": ("part", values) for name, values in attrs.asdict(distribution).items()}
    stock, harvest = distribution.draw(settings.draws, stream(settings.seed, 0, "", "kobe"))
    variables |= {"draw_stock": ("draw", stock), "draw_harvest": ("draw", harvest)}
    by_model = _by_model(status, year)
    variables |= {f"model_{name}": ("model", values.to_numpy()) for name, values in by_model.items()}

    coords = {"track_year": years, "model": by_model.index.tolist(), "year": np.nan if year == UNDATED else year}
    acted = [action for action in status.penalties_acted if action["year"] <= year]
    notes = [
        *status_notes.on_years(status, [year]),
        *status_notes.on_limited_correlations(status, [year]),
        *status_notes.on_doubtful_harvests(table, [status], year),
    ]
    return described(xr.Dataset(variables, coords), table, acted, notes).assign_attrs(method=method)


def quadrant_of(stock: float, harvest: float) -> str:
    """The quadrant that one point lies in. A ratio of exactly 1 is not below 1."""
    if harvest < 1:
        return "yellow" if stock < 1 else "green"
    return "red" if stock < 1 else "orange"


def chosen_catches(table: StatusTable, wanted: Sequence[float] | str) -> list[float]:
    """The table's own projected catches, or efforts, that a user means by a list."""
    hundred_percent = table.last_catch if table.action == "catch" else 1.0
    with within(option_place(table.action)):
        numbers = parse_numbers(wanted, hundred_percent) if isinstance(wanted, str) else wanted
    return sorted({table.match_catch(number) for number in numbers})


def described(result: xr.Dataset, table: StatusTable, acted: list[dict[str, Any]], notes: list[str]) -> xr.Dataset:
    """A result with the record of where penalties `acted`, and with the attributes that say what it is of."""
    record = pd.DataFrame(acted, columns=penalties.COLUMNS).astype({"catch": float, "year": int})
    result = result.assign({f"penalty_{name}": ("penalty", values.to_numpy()) for name, values in record.items()})
    if len(record):
        counts = ", ".join(f"{name} {count}" for name, count in record["penalty"].value_counts().items())
        notes = [*notes, f"Penalties for collapsing projections acted ({counts}). The table of penalties says where."]
    return result.assign_attrs(
        source=table.name,
        models=len(table.weighted_models),
        end_year=np.nan if table.end_year in (None, UNDATED) else table.end_year,
        last_catch=table.last_catch,
        stock_basis=table.stock_basis,
        harvest_basis=table.harvest_basis,
        notes=list(dict.fromkeys([*table.notes, *notes])),
    )


def penalties_table(result: xr.Dataset) -> pd.DataFrame:
    """Where a penalty acted."""
    return pd.DataFrame({name: result[f"penalty_{name}"].values for name in penalties.COLUMNS})


def _last_assessed_year(table: StatusTable) -> int:
    if table.end_year is None:
        remedy = f"Give {option('catch')} and {option('year')}."
        raise table.error(f"starts with its projections, so it has no last assessed year. {remedy}")
    return table.end_year


def _by_model(status: StatusByYear, year: int) -> pd.DataFrame:
    """Each model's median stock and harvest, and its share of the weight."""
    medians = status.rows[status.rows["year"] == year].groupby("model")[["stock", "harvest"]].median()
    weights = status.table.models["weight"][medians.index]
    return medians.assign(weight=weights / weights.sum())
