"""History: from the unfished steady state or given numbers, through each metier's given catch or F."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import within
from fishframe.population.engine.annual_cycle import NEGLIGIBLE, Engine, Fished, Recruits, Year, sum_by, total
from fishframe.population.engine.recruits import Recruiting
from fishframe.population.engine.schedules import schedule
from fishframe.population.engine.year_state import Annal, annal
from fishframe.population.reference_points.equilibrium import per_recruit


def unfished(engine: Engine) -> list[Recruiting]:
    """Each stock's recruitment, scaled by its unfished SSB per recruit."""
    ssb, recruiting = _per_unfished_recruit(engine)[1].ssb, []
    for p, population in enumerate(engine.populations):
        with within(f"stocks.{population.name}"):
            recruiting.append(Recruiting([model.recruitment for model in population.models], ssb[p]))
    return recruiting


def _per_unfished_recruit(engine: Engine) -> tuple[Array, Year]:
    return per_recruit(engine, np.zeros((len(engine.fishery.seasons), *engine.peak.shape)))


def initial_numbers(engine: Engine, models: Engine, recruiting: Sequence[Recruiting]) -> Array:
    """Those that `models` give, or else the unfished stock in the first year's `engine`."""
    numbers = _per_unfished_recruit(engine)[0]
    for p, population in enumerate(models.populations):
        fish = engine.of(p, numbers)
        fish *= recruiting[p].r0
        axes = dict(zip(("areas", "morphs", "ages"), population.shape, strict=False))
        for lane, model in enumerate(population.models):
            if model.initial_numbers is not None:
                place = f"stocks.{population.name}.initial_numbers"
                fish[:, :, 1:, lane] = schedule(model.initial_numbers, axes, place)[:, :, 1:]
    return numbers


def known_recruits(engine: Engine, years: int) -> Array:
    """[year, stock, replicate], with NaN where recruits come from the curve."""
    known = np.full((years, len(engine.populations), engine.replicates), np.nan)
    for p, population in enumerate(engine.populations):
        for lane, model in enumerate(population.models):
            given = model.known_recruits[:years]
            known[: len(given), p, lane] = given
    return known


def recruits_after(
    engine: Engine,
    recruiting: Sequence[Recruiting],
    past_ssb: Sequence[Array],
    deviation: Array,
    known: Array,
    r0_multiplier: float,
) -> Recruits:
    """Recruitment in the year that follows `past_ssb`.

    `deviation` multiplies the curve, and `known` replaces it where it is not NaN; both are [stock, replicate].
    """

    def recruits(p: int, ssb: Array | None) -> Array:
        if ssb is None:
            lag = engine.populations[p].lag
            ssb = past_ssb[-lag][p] if lag <= len(past_ssb) else recruiting[p].ssb0
        from_curve = recruiting[p].expected(ssb, r0_multiplier) * deviation[p]
        return np.asarray(np.where(np.isnan(known[p]), from_curve, r0_multiplier * known[p]))

    return recruits


def simulate_history(
    models: Engine, engines: Iterable[Engine], recruiting: Sequence[Recruiting], deviations: Array, max_f: float
) -> list[Annal]:
    """`models` holds what was caught, and `engines` each year's schedules. `deviations` is [year, stock, replicate]."""
    takes = models.fishery.takes
    catches = np.stack([take.catch for take in takes], axis=2)  # [year, season, take, replicate]
    given_f = np.stack([takes[k].f for k in models.take_of], axis=2)  # [year, season, link, replicate]
    limit = max_f * np.array([takes[k].intensity for k in models.take_of]).T[..., None]
    each, stock_of = np.arange(len(takes), dtype=np.intp), np.array([take.stock for take in takes], dtype=np.intp)
    scale = np.zeros((len(takes), models.replicates))  # each season starts from the last one's

    def harvest(engine: Engine, t: int, season: int, numbers: Array) -> Fished:
        f, by_f = given_f[t, season], np.isnan(catches[t, season])
        scale[by_f] = 1.0
        ceiling = np.where(np.isnan(f), divide(limit[season], engine.peak), f)
        quota = np.where(by_f, np.inf, catches[t, season])
        ceiling, quota = np.ascontiguousarray(ceiling), np.ascontiguousarray(quota)
        return engine.solve(season, numbers, ceiling, quota, engine.take_of, each, scale)

    known = known_recruits(models, len(catches))
    annals: list[Annal] = []
    for t, engine in enumerate(engines):
        numbers = annals[-1].next_numbers if annals else initial_numbers(engine, models, recruiting)
        recruits = recruits_after(engine, recruiting, [past.ssb for past in annals], deviations[t], known[t], 1.0)
        year = engine.year(numbers, recruits, partial(harvest, engine, t))
        wanted = np.nansum(catches[t], axis=0)
        missed = wanted - sum_by(engine.take_of, total([fished.catch for fished in year.seasons]), len(takes))
        shortfall = sum_by(stock_of, np.where(missed > NEGLIGIBLE * wanted, missed, 0.0), len(recruiting))
        annals.append(annal(engine, year, shortfall))
    return annals
