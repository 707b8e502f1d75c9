"""The age-structured model's results, as labelled variables."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array, by_year, divide
from fishframe.components.operating_model import Record
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.projection import Projection
from fishframe.population.engine.annual_cycle import sum_by
from fishframe.population.engine.year_state import YearState


def record(projection: Projection, year_states: Sequence[YearState], *, with_history: bool) -> Record:
    """The results of every year so far, or of the projected years alone.

    What does not change by year is recorded only with history.
    """
    conditioned = projection.conditioned
    recorder = _Recorder(projection, year_states, with_history)
    variables = recorder.by_stock()
    if with_history:
        variables |= _constants(conditioned)
    variables |= recorder.by_fleet()
    if projection.settings.record_seasons:
        variables |= recorder.by_season()
    if len(conditioned.settings.areas) > 1:
        variables |= recorder.by_area()
    return variables


class _Recorder:
    """Stacks some years into variables, with the year as their last axis."""

    def __init__(self, projection: Projection, year_states: Sequence[YearState], with_history: bool) -> None:
        conditioned = projection.conditioned
        self._projection = projection
        self._conditioned = conditioned
        self._has_projected_years = len(year_states) > len(conditioned.history)

        skipped = 0 if with_history else len(conditioned.history)
        self._states = year_states[skipped:]
        first_year = conditioned.settings.first_year
        years = range(first_year + skipped, first_year + len(year_states))
        self._msy_multiplier = np.array([projection.reference_point_multiplier(year) for year in years])
        self._link_catch = by_year([state.yearly_link_catch for state in self._states])
        """The catch of each metier on each stock in each area, [link, replicate, year]."""

    def by_stock(self) -> Record:
        msy = self._conditioned.msy
        series = {
            name: by_year([getattr(state, name) for state in self._states])
            for name in ("ssb", "catch", "recruits", "f", "shortfall")
        }
        series["ssb_ratio"] = divide(series["ssb"], msy.ssb[..., None] * self._msy_multiplier)
        series["f_ratio"] = divide(series["f"], msy.f[..., None])
        return {name: (("stock", "replicate", "year"), values) for name, values in series.items()}

    def by_fleet(self) -> Record:
        fleet_stocks = self._projection.fleet_stocks
        by_pair = {"fleet_catch": sum_by(fleet_stocks.pair_of_link, self._link_catch, fleet_stocks.count)}
        if self._has_projected_years:
            by_pair["fleet_effort"] = _with_nan_in_history([state.effort for state in self._states])
            by_pair["choke"] = _with_nan_in_history([state.choke for state in self._states])

        variables: Record = {"fleet": (("fleet",), np.array(fleet_stocks.fleet_names))}
        fleets = len(fleet_stocks.fleets)
        stocks = len(self._conditioned.engine.populations)
        for name, values in by_pair.items():
            # These are most of a results file, and the seven digits of a float32 are more than they are read to.
            table = np.zeros((fleets, stocks, *values.shape[1:]), dtype=np.float32)
            table[fleet_stocks.fleet_of_pair, fleet_stocks.stock_of_pair] = values
            variables[name] = (("fleet", "stock", "replicate", "year"), table)
        return variables

    def by_season(self) -> Record:
        """Mature biomass in each season, over that of the same season at Fmsy and with no fishing."""
        conditioned = self._conditioned
        variables: Record = {"season": (("season",), 1 + np.arange(len(conditioned.settings.seasons)))}
        if self._has_projected_years:
            msy = conditioned.msy
            mature = _with_nan_in_history([state.mature_biomass for state in self._states])
            at_msy = (msy.mature_over_ssb * msy.ssb)[..., None] * self._msy_multiplier
            unfished = (msy.unfished_mature_over_ssb * conditioned.ssb0())[..., None]
            axes = ("season", "stock", "replicate", "year")
            variables["season_ssb_ratio"] = (axes, divide(mature, at_msy, np.nan))
            variables["season_depletion"] = (axes, divide(mature, unfished, np.nan))
        return variables

    def by_area(self) -> Record:
        engine = self._conditioned.engine
        biomass = by_year([state.biomass_by_area for state in self._states])
        catch = np.zeros_like(biomass)
        np.add.at(catch, (engine.stock_of_link, engine.area_of_link), self._link_catch)
        axes = ("stock", "area", "replicate", "year")
        return {
            "area": (("area",), np.array(engine.fishery.areas)),
            "biomass_by_area": (axes, biomass),
            "catch_by_area": (axes, catch),
        }


def _constants(conditioned: Conditioned) -> Record:
    msy = conditioned.msy
    axes = ("stock", "replicate")
    return {
        "model": (axes, conditioned.model_names()),
        "r0": (axes, conditioned.r0()),
        "ssb0": (axes, conditioned.ssb0()),
        "ssb_msy": (axes, msy.ssb),
        "f_msy": (axes, msy.f),
        "msy": (axes, msy.msy),
        "f_msy_at_limit": (axes, msy.at_limit),
    }


def _with_nan_in_history(values_by_year: Sequence[Array | None]) -> Array:
    """Stack values that only projected years have. The years of history come first, and get NaN."""
    projected = [values for values in values_by_year if values is not None]
    years_of_history = len(values_by_year) - len(projected)
    unknown = np.full_like(projected[0], np.nan)
    return by_year([unknown] * years_of_history + projected)
