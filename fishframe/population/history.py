"""History: from the unfished steady state, through each metier's given catch or F."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fishframe.components.arrays import Array
from fishframe.components.errors import within
from fishframe.population.annals import Annal, annal
from fishframe.population.engine import NEGLIGIBLE, Engine, Fished, Recruits, sum_by, total
from fishframe.population.equilibrium import per_recruit
from fishframe.population.recruiting import Recruiting


def unfished(engine: Engine) -> tuple[Array, list[Recruiting]]:
    """The unfished numbers, and each stock's recruitment scaled to them."""
    numbers, year = per_recruit(engine, np.zeros((len(engine.fishery.seasons), *engine.peak.shape)))
    recruiting = []
    for p, population in enumerate(engine.populations):
        with within(f"stocks.{population.name}"):
            recruiting.append(Recruiting([model.recruitment for model in population.models], year.ssb[p]))
        engine.of(p, numbers)[...] *= recruiting[p].r0
    return numbers, recruiting


def recruits_after(
    engine: Engine, recruiting: Sequence[Recruiting], past_ssb: Sequence[Array], deviation: Array, r0_multiplier: float
) -> Recruits:
    """Recruitment in the year that follows `past_ssb`. `deviation` multiplies the curve, [stock, replicate]."""

    def recruits(p: int, ssb: Array | None) -> Array:
        if ssb is None:
            lag = engine.populations[p].lag
            ssb = past_ssb[-lag][p] if lag <= len(past_ssb) else recruiting[p].ssb0
        return np.asarray(recruiting[p].expected(ssb, r0_multiplier) * deviation[p])

    return recruits


def simulate_history(
    engine: Engine, numbers: Array, recruiting: Sequence[Recruiting], deviations: Array, max_f: float
) -> list[Annal]:
    """`deviations` is [year, stock, replicate], and has a row for each year of history."""
    takes = engine.fishery.takes
    quotas = np.stack([take.catch for take in takes], axis=-1)  # [year, season, take]
    given_f = np.stack([takes[k].f for k in engine.take_of], axis=-1)  # [year, season, link]
    limit = max_f * np.array([takes[k].intensity for k in engine.take_of]).T[..., None] / engine.peak
    by_catch = np.isfinite(quotas[0, 0])
    each = np.arange(len(takes), dtype=np.intp)
    scale = np.ones((len(takes), engine.replicates)) * ~by_catch[:, None]  # each season starts from the last one's

    def harvest(t: int, season: int, numbers: Array) -> Fished:
        f = given_f[t, season, :, None]
        quota = np.repeat(quotas[t, season, :, None], engine.replicates, axis=1)
        ceiling = np.where(np.isnan(f), limit[season], f)
        return engine.solve(season, numbers, ceiling, quota, engine.take_of, each, scale)

    stock_of = np.array([take.stock for take in takes], dtype=np.intp)
    annals: list[Annal] = []
    for t, deviation in enumerate(deviations):
        recruits = recruits_after(engine, recruiting, [past.ssb for past in annals], deviation, 1.0)
        year = engine.year(numbers, recruits, partial(harvest, t))
        wanted = np.where(by_catch, quotas[t].sum(axis=0), 0.0)[:, None]
        missed = wanted - sum_by(engine.take_of, total([fished.catch for fished in year.seasons]), len(takes))
        shortfall = sum_by(stock_of, np.where(missed > NEGLIGIBLE * wanted, missed, 0.0), len(recruiting))
        annals.append(annal(engine, year, shortfall))
        numbers = annals[-1].next_numbers
    return annals
