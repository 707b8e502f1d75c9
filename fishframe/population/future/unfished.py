"""SSB without fishing: the same stock in the same years, had it never been fished.

It has each year's schedules, changes, process errors and recruitment deviations. Where the recruits of a year of
history are known, their deviation is their ratio to the curve at the SSB that the fishing left. Nothing in it depends
on a procedure, so it is worked out once for all of them.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.process_error import DrawnProcessError
from fishframe.population.engine.annual_cycle import Engine, Recruits, Year
from fishframe.population.engine.recruitment_series import RecruitmentSeries
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.engine.schedules import schedule
from fishframe.population.future.multipliers import OF_TABLES
from fishframe.population.future.years import Future
from fishframe.population.reference_points.equilibrium import per_recruit
from fishframe.population.specification.building import BuiltModel
from fishframe.population.specification.settings import FutureSettings

_WHATEVER_THE_SSB = ("recent", "resampled")
"""The choices of `future_recruitment` that do not follow the curve."""


class UnfishedPast(NamedTuple):
    ssb: Array
    """Tonnes, [year, stock, replicate]."""
    next_numbers: Array
    """As the projection starts, [cell, replicate]."""


class Unfished(NamedTuple):
    ssb: Array
    """Tonnes in history and in the projection, [year, stock, replicate]."""
    mature_biomass: Sequence[Array]
    """For each projected year, [season, stock, replicate]. It is empty unless the seasons are recorded."""
    past: UnfishedPast
    """What the projection started from."""


def unfished_past(built: BuiltModel, conditioned: Conditioned) -> UnfishedPast:
    """An assessment's error in the size of the stock is in it. Its error in depletion is not, being due to fishing."""
    origin = conditioned.origin
    if UnfishedPast not in origin.worked_out:
        origin.worked_out[UnfishedPast] = _simulate_history(built, origin)
    ssb, numbers = origin.worked_out[UnfishedPast]
    size = conditioned.r0() / conditioned.from_origin(origin.r0())
    stock_of_cell = conditioned.engine.stock_of_cell()
    if conditioned.is_copied:
        numbers = np.take_along_axis(numbers, np.array(conditioned.drawn_models)[stock_of_cell], axis=1)
    return UnfishedPast(conditioned.from_origin(ssb) * size, numbers * size[stock_of_cell])


def project_unfished(
    past: UnfishedPast,
    conditioned: Conditioned,
    future: Future,
    process_error: DrawnProcessError,
    settings: FutureSettings,
) -> Unfished:
    """Recruits that do not depend on SSB, such as resampled ones, are those of the fished stock."""
    ssb = list(past.ssb)
    numbers = past.next_numbers
    mature_biomass = []
    engine = conditioned.engine
    conditions = future.conditions(conditioned.settings.last_year)
    for elapsed in range(len(conditioned.recruitment.deviations) - len(conditioned.history)):
        year = conditioned.settings.last_year + 1 + elapsed
        if future.conditions(year, OF_TABLES) != conditions:
            conditions = future.conditions(year, OF_TABLES)
            engine = future.fishing(conditions).engine
        recruits = conditioned.recruitment.in_year_after(ssb, settings.r0_multiplier)
        if settings.future_recruitment not in _WHATEVER_THE_SSB:
            recruits = _with_given_recruits_raised(recruits, conditioned, ssb)
        recruits = future.recruits(year, recruits)
        simulated = _year_without_fishing(engine, process_error.applied(numbers, elapsed), recruits)
        ssb.append(simulated.ssb)
        numbers = engine.next_numbers(simulated)
        if settings.record_seasons:
            mature_biomass.append(engine.mature_biomass(simulated))
    return Unfished(np.array(ssb), mature_biomass, past)


def unfished_assumptions(built: BuiltModel, settings: FutureSettings) -> list[str]:
    """What a reader must know of SSB without fishing, if it is recorded."""
    if not settings.record_ssb_f0:
        return []
    sentences = [
        "SSB without fishing has the same recruitment deviations as the fished stock, about the stock-recruit curve "
        "at its own SSB."
    ]
    if settings.changes or settings.r0_multiplier != 1:
        sentences.append(
            "SSB without fishing follows the changes to the stock's future. So a poorer future lowers it, and a "
            "smaller stock may have a better status against it."
        )
    if settings.future_recruitment in _WHATEVER_THE_SSB:
        sentences.append("In the projection, recruits do not depend on SSB, so they are the same without fishing.")
    elif given := _stocks_with_given_future_spawning(built):
        sentences.append(
            f"The given recruits of {', '.join(given)} that are spawned after {built.settings.last_year} are assumed "
            "to be the same without fishing."
        )
    assumed = [
        stock
        for stock, grid in built.models.items()
        if any(model.initial_numbers is not None and model.unfished_initial_numbers is None for model in grid)
    ]
    if assumed:
        sentences.append(
            f"Without fishing, {', '.join(assumed)} is assumed to start {built.settings.first_year} in the steady "
            "state at R0. That matters until the fish of that year have died."
        )
    return sentences


def unfished_history(built: BuiltModel, origin: Conditioned) -> Iterator[tuple[Engine, Year, Array]]:
    """Each year of history without fishing: its engine, the year, and the numbers that start the next."""
    ssb: list[Array] = []
    numbers = None
    series = _series_of_history(origin)
    for year, fished in zip(built.settings.years, origin.history, strict=True):
        engine = built.engine_in(year, origin.drawn_models) or origin.engine
        if numbers is None:
            numbers = _initial_numbers(origin, engine)
        simulated = _year_without_fishing(engine, numbers, _same_deviations(series, origin, ssb))
        ssb.append(simulated.ssb)
        numbers = engine.next_numbers(simulated)
        if fished.survivor_factor is not None:
            numbers = numbers * fished.survivor_factor
        yield engine, simulated, numbers


def _stocks_with_given_future_spawning(built: BuiltModel) -> list[str]:
    stocks = []
    for population in built.fishery.populations:
        given_years = max(len(model.known_recruits) for model in built.models[population.name])
        if given_years - population.recruitment_lag > len(built.settings.years):
            stocks.append(population.name)
    return stocks


def _with_given_recruits_raised(recruits: Recruits, conditioned: Conditioned, unfished_ssb: list[Array]) -> Recruits:
    """A projected year's recruits. Given ones that were spawned in history keep their deviation from the curve."""
    series = conditioned.recruitment
    position = len(unfished_ssb)

    def raised(stock: int, ssb: Array | None) -> Array:
        is_given = ~np.isnan(series.known_recruits[position, stock])
        spawned = position - series.lags[stock]
        if not (is_given.any() and 0 <= spawned < len(conditioned.history)):
            return recruits(stock, ssb)
        curves = series.curves[stock]
        fished = curves.expected(conditioned.history[spawned].ssb[stock])
        gain = divide(curves.expected(unfished_ssb[spawned][stock]), fished, 1.0)
        return np.asarray(recruits(stock, ssb) * np.where(is_given, gain, 1.0))

    return raised


def _series_of_history(origin: Conditioned) -> RecruitmentSeries:
    """The recruitment series, with the curves from which the known recruits of history deviate."""
    past_curves = []
    for curves, population in zip(origin.recruitment.curves, origin.engine.populations, strict=True):
        ssb0 = np.array([model.past_ssb0 or np.nan for model in population.models])
        if np.isnan(ssb0).all():
            past_curves.append(curves)
            continue
        ssb_per_recruit = np.where(ssb0 > 0, ssb0 / curves.r0, curves.ssb_per_recruit)
        past_curves.append(RecruitmentCurves([model.recruitment for model in population.models], ssb_per_recruit))
    return attrs.evolve(origin.recruitment, curves=past_curves)


def _simulate_history(built: BuiltModel, origin: Conditioned) -> UnfishedPast:
    ssb = []
    for _, simulated, next_numbers in unfished_history(built, origin):
        ssb.append(simulated.ssb)
        last_numbers = next_numbers
    return UnfishedPast(np.array(ssb), last_numbers)


def _same_deviations(series: RecruitmentSeries, origin: Conditioned, unfished_ssb: Sequence[Array]) -> Recruits:
    """The next year's recruits: those of the fished stock, times curve(unfished SSB) / curve(fished SSB)."""
    earlier_years = origin.history[: len(unfished_ssb)]
    fished = origin.history[len(unfished_ssb)]
    fished_curve = series.on_curve_after([state.ssb for state in earlier_years], 1.0)
    never_depleted = attrs.evolve(series, initial_depletion=None)
    unfished_curve = never_depleted.on_curve_after(list(unfished_ssb), 1.0)

    def recruits(stock: int, ssb: Array | None) -> Array:
        expected = fished_curve(stock, None if ssb is None else fished.ssb[stock])
        return np.asarray(fished.recruits[stock] * divide(unfished_curve(stock, ssb), expected, 1.0))

    return recruits


def _initial_numbers(origin: Conditioned, first_engine: Engine) -> Array:
    numbers, _ = per_recruit(first_engine, _no_fishing(first_engine))
    for stock, population in enumerate(origin.engine.populations):
        fish = first_engine.of_stock(stock, numbers)
        fish *= origin.recruitment.curves[stock].r0
        areas, morphs, ages, _ = population.shape
        axes = {"areas": areas, "morphs": morphs, "ages": ages}
        for replicate, model in enumerate(population.models):
            if model.unfished_initial_numbers is not None:
                place = f"stocks.{population.name}.unfished_initial_numbers"
                fish[:, :, 1:, replicate] = schedule(model.unfished_initial_numbers, axes, place)[:, :, 1:]
    return numbers


def _no_fishing(engine: Engine) -> Array:
    return np.zeros((len(engine.fishery.seasons), len(engine.link_metiers), engine.replicates))


def _year_without_fishing(engine: Engine, numbers: Array, recruits: Recruits) -> Year:
    return engine.run_year(numbers, recruits, engine.harvest_at(_no_fishing(engine)))
