"""Kobe probabilities, and the Kobe II strategy matrix from projections that were already run."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice import penalties as penalty
from fishframe.advice.status_by_year import StatusByYear
from fishframe.base.randomness import stream
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.sources.estimates import UNDATED, StatusTable

PROBABILITIES = {"p_stock_above": ("green", "orange"), "p_harvest_below": ("green", "yellow"), "p_green": ("green",)}
_QUADRANTS = ("green", "yellow", "orange", "red")


def kobe_result(
    track: StatusByYear, year: int | None, method: str, draws: int, seed: int, alone: bool = False
) -> xr.Dataset:
    """Scalars for the chosen year; `track_*` by year; `model_*`; the `part_*` of the distribution; and `draw_*`.

    With `alone`, the track has only that year.
    """
    source = track.source
    if year is None:
        if source.end_year is None:
            raise source.error("starts with its projections, so it has no last assessed year. Give --catch and --year.")
        year = source.end_year
    found = track.distribution(year)
    years = [year] if alone else [one for one in track.years if one <= max(year, source.end_year or year)]
    by_year = pd.DataFrame([track.summary(one) for one in years], index=years)
    variables: dict[str, Any] = dict.fromkeys(("stock", "harvest", *_QUADRANTS)) | track.summary(year)  # print first
    variables["corr_log_computed"] = found.corr_log[0] if len(found.weight) == 1 else variables["corr_log"]
    variables |= {f"{name}_mc_se": track.monte_carlo_error(year, name) for name in _QUADRANTS}
    variables |= {f"track_{name}": ("track_year", values.to_numpy()) for name, values in by_year.items()}
    variables |= {f"part_{name}": ("part", values) for name, values in attrs.asdict(found).items()}
    stock, harvest = found.draw(draws, stream(seed, 0, "", "kobe"))
    variables |= {"draw_stock": ("draw", stock), "draw_harvest": ("draw", harvest)}

    medians = track.rows[track.rows["year"] == year].groupby("model")[["stock", "harvest"]].median()
    weights = source.models["weight"][medians.index]
    variables |= {f"model_{name}": ("model", values.to_numpy()) for name, values in medians.items()}
    variables["model_weight"] = ("model", (weights / weights.sum()).to_numpy())

    coords = {"track_year": years, "model": medians.index.tolist(), "year": np.nan if year == UNDATED else year}
    acted = [one for one in track.acted if one["year"] <= year]
    notes = [*track.notes([year]), *track.note_on_limits([year]), *_doubtful_harvests(source, [track], year)]
    return _described(xr.Dataset(variables, coords), source, acted, notes).assign_attrs(method=method)


def k2sm_result(
    methods: Mapping[str, tuple[StatusTable, UncertaintyMethod]],
    penalties: penalty.Penalties,
    catches: Sequence[float],
    horizon: int | None,
) -> xr.Dataset:
    """Medians, intervals and probabilities over (method, catch, year); `history_*` before them.

    Each method comes with the source as it sees it: its estimates, or its draws.
    """
    source = next(iter(methods.values()))[0]
    projected = sorted(source.rows.loc[source.rows["catch"].notna(), "year"].unique().tolist())
    ahead = [year for year in projected if source.end_year is None or year > source.end_year]
    if horizon is not None and horizon > len(ahead):
        raise source.error(f"has {len(ahead)} projected years, fewer than the {horizon} asked for.")
    years = projected if horizon is None else ahead[:horizon]

    rows, acted, notes, tracks = {}, [], [], []
    for name, (seen, method) in methods.items():
        for catch in catches:
            tracks.append(track := StatusByYear(seen, catch, method, penalties))
            for year in years:
                if year in ahead or year in track.years:
                    values = dict.fromkeys(("stock", "harvest", *PROBABILITIES), np.nan) | track.summary(year)
                    for key, quadrants in PROBABILITIES.items():
                        values[key] = min(sum(values[quadrant] for quadrant in quadrants), 1.0)
                        values[f"{key}_mc_se"] = track.monte_carlo_error(year, *quadrants)
                    rows[name, catch, year] = values
            acted += [one for one in track.acted if one["year"] <= years[-1] and one not in acted]
            notes += track.note_on_limits(years)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["method", "catch", "year"])
    result = table.to_xarray().sel({"method": list(methods)})

    past = [year for year in tracks[0].years if source.end_year is not None and year <= source.end_year]
    for name in ("stock", "harvest"):
        medians = [tracks[0].distribution(year).quantiles(name, np.array([0.5]))[0] for year in past]
        result[f"history_{name}"] = ("history_year", np.array(medians))
    if source.end_year not in past and not all(track.distribution(years[-1]).is_points for track in tracks):
        notes.append(
            "The source has no last assessed year to compare with, so variances were not held to a factor of it."
        )
    on_tracks = [note for track in tracks for note in (*track.source.notes, *track.notes(years))]
    notes = [*on_tracks, *notes[:3], *_doubtful_harvests(source, tracks[: len(catches)], years[-1])]
    return _described(result.assign_coords(history_year=np.array(past, dtype=int)), tracks[0].source, acted, notes)


def penalties_table(result: xr.Dataset) -> pd.DataFrame:
    """Where a penalty acted."""
    return pd.DataFrame({name: result[f"penalty_{name}"].values for name in penalty.COLUMNS})


def _doubtful_harvests(source: StatusTable, tracks: Sequence[StatusByYear], last_year: int) -> list[str]:
    """Point out an F that counts as low when it probably was not computed, or when no fish were left to catch."""
    rows = pd.concat([track.rows for track in tracks])
    rows, notes = rows[rows["year"] <= last_year], []
    highest = rows[rows["catch"] > 0].groupby("year")["harvest"].max()
    if (highest == 0).any():
        years = ", ".join(map(str, highest.index[highest == 0]))
        notes.append(f"In {years} harvest is 0 throughout although there is a catch. It was counted as it stands.")
    idle = (rows["stock"] <= 0.01) & (rows["harvest"] < 1)
    if source.has_draws and idle.any():
        notes.append(
            f"In {idle.sum():,} rows of the draws the stock has collapsed but harvest is below 1, and they count as "
            "not overfishing. --set penalties.on_draws=true counts them as overfishing."
        )
    return notes


def _described(result: xr.Dataset, source: StatusTable, acted: list[dict[str, Any]], notes: list[str]) -> xr.Dataset:
    table = pd.DataFrame(acted, columns=penalty.COLUMNS).astype({"catch": float, "year": int})
    result = result.assign({f"penalty_{name}": ("penalty", values.to_numpy()) for name, values in table.items()})
    counts = table["penalty"].value_counts()
    if len(table):
        summary = ", ".join(f"{name} {count}" for name, count in counts.items())
        notes = [*notes, f"Penalties for collapsing projections acted ({summary}). The table of penalties says where."]
    return result.assign_attrs(
        source=source.name,
        models=int((source.models["weight"] > 0).sum()),
        end_year=np.nan if source.end_year in (None, UNDATED) else source.end_year,
        last_catch=source.last_catch,
        stock_basis=source.stock_basis,
        harvest_basis=source.harvest_basis,
        notes=list(dict.fromkeys([*source.notes, *notes])),
    )
