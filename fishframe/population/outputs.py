"""The age-structured model's results, as labelled variables."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fishframe.base.arrays import Array, by_year, divide
from fishframe.components.operating_model import Record
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.annual_cycle import sum_by
from fishframe.population.engine.year_state import YearState, tonnes
from fishframe.population.future.projection import Projection
from fishframe.population.reference_points.yield_curve import Msy
from fishframe.population.specification.discards import discarded_stocks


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
    if discarded_stocks(conditioned.settings, conditioned.engine.fishery):
        variables |= recorder.discards()
    if (
        any(conditioned.settings.tac_on_landings)
        or conditioned.is_bycatch.any()
        or year_states[-1].tac_catch is not None
    ):
        variables |= recorder.against_tac()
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
        self._skipped = skipped
        self._msy_by_year = [projection.future.msy(year) for year in years]
        self._msy_multiplier = np.array([projection.reference_point_multiplier(year) for year in years])
        self._link_catch = by_year([state.yearly_link_catch for state in self._states])
        """The catch of each metier on each stock in each area, [link, replicate, year]."""

    def by_stock(self) -> Record:
        series = {
            name: by_year([getattr(state, name) for state in self._states])
            for name in ("ssb", "catch", "recruits", "f", "shortfall")
        }
        series["ssb_ratio"] = divide(series["ssb"], self._of_msy(lambda msy: msy.ssb) * self._msy_multiplier)
        series["f_ratio"] = divide(series["f"], self._of_msy(lambda msy: msy.f))
        if (unfished := self._projection.unfished) is not None:
            series["ssb_f0"] = np.moveaxis(unfished.ssb[self._skipped :][: len(self._states)], 0, -1).copy()
        return {name: (("stock", "replicate", "year"), values) for name, values in series.items()}

    def by_fleet(self) -> Record:
        fleet_stocks = self._projection.fleet_stocks
        by_pair = {"fleet_catch": sum_by(fleet_stocks.pair_of_link, self._link_catch, fleet_stocks.count)}
        if self._has_projected_years:
            by_pair["fleet_effort"] = _with_nan_in_history([state.effort for state in self._states])
            by_pair["choke"] = _with_nan_in_history([state.choke for state in self._states])
        return {"fleet": (("fleet",), np.array(fleet_stocks.fleet_names)), **self._by_fleet_and_stock(by_pair)}

    def discards(self) -> Record:
        """The two parts of the catch."""
        fleet_stocks = self._projection.fleet_stocks
        engine = self._conditioned.engine
        landings = by_year([state.yearly_link_landings for state in self._states])
        by_link = {"landings": landings, "dead_discards": np.maximum(self._link_catch - landings, 0.0)}
        if fleet_stocks.discards_over_quota.any():
            nothing = np.zeros(landings.shape[:-1])
            by_link["over_quota"] = by_year(
                [nothing if state.over_quota is None else state.over_quota for state in self._states]
            )
        variables: Record = {
            name: (("stock", "replicate", "year"), sum_by(engine.stock_of_link, values, len(engine.populations)))
            for name, values in by_link.items()
        }
        by_pair = {"fleet_landings": sum_by(fleet_stocks.pair_of_link, landings, fleet_stocks.count)}
        return variables | self._by_fleet_and_stock(by_pair)

    def against_tac(self) -> Record:
        tally = self._projection.tac_tally
        counted = by_year(
            [tonnes(state, tally) if state.tac_catch is None else state.tac_catch for state in self._states]
        )
        return {"tac_catch": (("stock", "replicate", "year"), counted)}

    def _by_fleet_and_stock(self, by_pair: Mapping[str, Array]) -> Record:
        fleet_stocks = self._projection.fleet_stocks
        variables: Record = {}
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
            at_msy = self._of_msy(lambda msy: msy.mature_over_ssb * msy.ssb) * self._msy_multiplier
            unfished = (msy.unfished_mature_over_ssb * conditioned.ssb0())[..., None]
            axes = ("season", "stock", "replicate", "year")
            variables["season_ssb_ratio"] = (axes, divide(mature, at_msy, np.nan))
            variables["season_depletion"] = (axes, divide(mature, unfished, np.nan))
            if self._projection.unfished is not None:
                projected = sum(state.mature_biomass is not None for state in self._states)
                in_history = [None] * (len(self._states) - projected)
                never_fished = _with_nan_in_history(
                    [*in_history, *self._projection.unfished.mature_biomass[:projected]]
                )
                variables["season_ssb_f0_ratio"] = (axes, divide(mature, never_fished, np.nan))
        return variables

    def _of_msy(self, point: Callable[[Msy], Array]) -> Array:
        """A reference point with the year as its last axis, which has a length of 1 if the point never changes."""
        usual = self._conditioned.msy
        if all(msy is usual for msy in self._msy_by_year):
            return point(usual)[..., None]
        return by_year([point(msy) for msy in self._msy_by_year])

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
