"""History: from a steady state or from given numbers, through each metier's given catch or F."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import within
from fishframe.population.conditioning.fished_start import depleted_numbers
from fishframe.population.conditioning.process_error import with_given_error
from fishframe.population.engine.annual_cycle import NEGLIGIBLE, Engine, FishedSeason, Quotas, Year, sum_by, total
from fishframe.population.engine.recruitment_series import RecruitmentSeries
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.engine.schedules import schedule
from fishframe.population.engine.year_state import YearState, year_state
from fishframe.population.reference_points.equilibrium import per_recruit
from fishframe.population.specification.assumptions import has_given_process_error


def unfished_curves(engine: Engine) -> list[RecruitmentCurves]:
    """Each stock's recruitment curves, scaled by its unfished SSB per recruit."""
    _, unfished_year = _per_unfished_recruit(engine)
    by_stock = []
    for population, ssb_per_recruit in zip(engine.populations, unfished_year.ssb, strict=True):
        with within(f"stocks.{population.name}"):
            by_stock.append(RecruitmentCurves([model.recruitment for model in population.models], ssb_per_recruit))
    return by_stock


def simulate_history(
    usual_engine: Engine, engine_by_year: Iterable[Engine], recruitment: RecruitmentSeries, max_f: float
) -> list[YearState]:
    """Every year of history.

    `usual_engine` holds the metiers' catch or F, and the models' initial numbers. Each of `engine_by_year` holds the
    schedules of one year.
    """
    past_fishing = _PastFishing(usual_engine, max_f)
    models = {model for population in usual_engine.populations for model in population.models}
    has_error = any(map(has_given_process_error, models))
    history: list[YearState] = []
    for position, engine in enumerate(engine_by_year):
        recruits = recruitment.in_year_after([state.ssb for state in history])
        numbers = history[-1].next_numbers if history else _initial_numbers(usual_engine, engine, recruitment, max_f)
        year = engine.run_year(numbers, recruits, partial(past_fishing.fish, engine, position))
        state = year_state(engine, year, past_fishing.shortfall(position, year))
        history.append(with_given_error(state, engine, usual_engine, position) if has_error else state)
    return history


def _per_unfished_recruit(engine: Engine) -> tuple[Array, Year]:
    no_fishing = np.zeros((len(engine.fishery.seasons), len(engine.link_metiers), engine.replicates))
    return per_recruit(engine, no_fishing)


def _initial_numbers(usual_engine: Engine, first_engine: Engine, recruitment: RecruitmentSeries, max_f: float) -> Array:
    """The numbers that the models give, or else their steady state under the first year's schedules."""
    numbers, _ = _per_unfished_recruit(first_engine)
    for stock, population in enumerate(usual_engine.populations):
        fish = first_engine.of_stock(stock, numbers)
        fish *= recruitment.curves[stock].r0
        areas, morphs, ages, _ = population.shape
        axes = {"areas": areas, "morphs": morphs, "ages": ages}
        for replicate, model in enumerate(population.models):
            if model.initial_numbers is not None:
                stated = schedule(model.initial_numbers, axes, f"stocks.{population.name}.initial_numbers")
                fish[:, :, 1:, replicate] = stated[:, :, 1:]  # Recruitment fills the first age.
    depletion = recruitment.initial_depletion
    if depletion is None:
        return numbers

    # A catch says nothing of F until it is taken. So the mix of fleets is that of the first year on the unfished stock.
    fishing = partial(_PastFishing(usual_engine, max_f).fish, first_engine, 0)
    year = first_engine.run_year(numbers, lambda stock, _: recruitment.curves[stock].r0, fishing)
    mix = np.array([fished.f for fished in year.seasons])
    depleted = depleted_numbers(first_engine, recruitment.curves, depletion, mix, max_f)
    return np.where(np.isnan(depletion)[first_engine.stock_of_cell()], numbers, depleted)


class _PastFishing:
    """Fishes history as it was given. A metier with a catch has that as its own quota, and one with an F has none.

    Here "metier" is one metier on one stock, and a link is that in one area.
    """

    def __init__(self, engine: Engine, max_f: float) -> None:
        metiers = engine.fishery.metiers
        self._stocks = len(engine.populations)
        self._metier_of_link = engine.metier_of_link
        self._stock_of_metier = np.array([metier.stock for metier in metiers], dtype=np.intp)
        self._every_metier = np.arange(len(metiers), dtype=np.intp)
        self._catch = np.stack([metier.catch for metier in metiers], axis=2)
        """[year, season, metier, replicate], with NaN where F is given."""
        self._f = np.stack([metier.f for metier in engine.link_metiers], axis=2)
        """[year, season, link, replicate], with NaN where catch is given."""
        on_landings = tuple(metier.history_is_landings for metier in engine.link_metiers)
        self._on_landings = on_landings if any(on_landings) else ()
        intensity = np.array([metier.intensity for metier in engine.link_metiers])
        self._f_limit = max_f * intensity.T[..., None]
        """The limit on F at the peak of selectivity, [season, link, 1]."""
        self._scale = np.zeros((len(metiers), engine.replicates))
        """Each metier's F as a share of its limit. Each season starts its search from that of the season before."""

    def fish(self, engine: Engine, position: int, season: int, numbers: Array) -> FishedSeason:
        """Fish one season of the year at this position in history, with that year's engine."""
        catch = self._catch[position, season]
        f = self._f[position, season]
        is_given_as_f = np.isnan(catch)
        self._scale[is_given_as_f] = 1.0
        max_f = np.where(np.isnan(f), divide(self._f_limit[season], engine.peak_selectivity), f)
        tonnes = np.where(is_given_as_f, np.inf, catch)
        # The kernel reads only contiguous arrays.
        quotas = Quotas(np.ascontiguousarray(tonnes), engine.metier_of_link, self._every_metier, self._on_landings)
        return engine.fish(season, numbers, np.ascontiguousarray(max_f), quotas, self._scale)

    def shortfall(self, position: int, year: Year) -> Array:
        """The tonnes of a year's given catch that could not be taken, [stock, replicate]."""
        wanted = np.nansum(self._catch[position], axis=0)
        link_catch = total([fished.counted for fished in year.seasons])
        uncaught = wanted - sum_by(self._metier_of_link, link_catch, len(wanted))
        uncaught = np.where(uncaught > NEGLIGIBLE * wanted, uncaught, 0.0)
        return sum_by(self._stock_of_metier, uncaught, self._stocks)
