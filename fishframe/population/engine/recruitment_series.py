"""The recruitment of all stocks, year by year through history and the projection."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.population.engine.annual_cycle import Engine, Recruits
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.engine.stock_arrays import Population


@frozen(kw_only=True, eq=False)
class RecruitmentSeries:
    """All that decides each year's recruits, apart from the SSB. Years are counted from the first of history."""

    curves: Sequence[RecruitmentCurves]
    """By stock."""
    lags: Sequence[int]
    """By stock, the years from spawning to recruitment."""
    deviations: Array
    """Recruits as a multiple of the curve, [year, stock, replicate]."""
    known_recruits: Array
    """Thousands of recruits that replace the curve's, [year, stock, replicate]. It is NaN where none do."""
    initial_depletion: Array | None = None
    """SSB over SSB0 before history, [stock, replicate]. It is NaN, or None as a whole, where none is given."""

    def in_year_after(self, past_ssb: Sequence[Array], r0_multiplier: float = 1.0) -> Recruits:
        """Recruitment in the year that follows those of `past_ssb`, each of which is [stock, replicate]."""
        deviations = self.deviations[len(past_ssb)]
        known = self.known_recruits[len(past_ssb)]
        is_all_from_curve = np.count_nonzero(np.isnan(known)) == known.size
        on_curve = self.on_curve_after(past_ssb, r0_multiplier)

        def recruits(stock: int, ssb: Array | None) -> Array:
            from_curve: Array = on_curve(stock, ssb) * deviations[stock]
            if is_all_from_curve:
                return from_curve
            return np.asarray(np.where(np.isnan(known[stock]), from_curve, r0_multiplier * known[stock]))

        return recruits

    def on_curve_after(self, past_ssb: Sequence[Array], r0_multiplier: float) -> Recruits:
        """The same, but with every stock exactly on its curve. Before history, SSB is that of its steady state."""

        def recruits(stock: int, ssb: Array | None) -> Array:
            curves = self.curves[stock]
            if ssb is None:
                lag = self.lags[stock]
                ssb = past_ssb[-lag][stock] if lag <= len(past_ssb) else self._ssb_before_history(stock)
            return curves.expected(ssb, r0_multiplier)

        return recruits

    def _ssb_before_history(self, stock: int) -> Array:
        ssb0 = self.curves[stock].ssb0
        if self.initial_depletion is None:
            return ssb0
        return np.asarray(ssb0 * np.nan_to_num(self.initial_depletion[stock], nan=1.0))


class RecruitmentDraws(NamedTuple):
    """The chance in the recruitment of some replicates."""

    by_stock: Sequence[Array]
    """Standard normal, [year, replicate]."""
    replicates: Sequence[int]
    """Their numbers in the study."""


def recruitment_series(
    engine: Engine, curves: Sequence[RecruitmentCurves], draws: RecruitmentDraws
) -> RecruitmentSeries:
    """`curves` are by stock."""
    by_stock = zip(curves, map(_from_first_drawn_year, engine.populations, draws.by_stock), strict=True)
    deviations = np.stack([curve.deviations(normal, draws.replicates) for curve, normal in by_stock], axis=1)
    depletion = np.array(
        [[model.initial_depletion or np.nan for model in stock.models] for stock in engine.populations]
    )
    return RecruitmentSeries(
        curves=curves,
        lags=[population.recruitment_lag for population in engine.populations],
        deviations=deviations,
        known_recruits=_known_recruits(engine, years=len(deviations)),
        initial_depletion=None if np.isnan(depletion).all() else depletion,
    )


def _from_first_drawn_year(population: Population, draws: Array) -> Array:
    """The draws [year, replicate], moved on past the known recruits in the models that ask for that."""
    moved = draws
    for replicate, model in enumerate(population.models):
        if model.draws_follow_known_recruits:
            if moved is draws:
                moved = draws.copy()
            moved[:, replicate] = np.roll(draws[:, replicate], len(model.known_recruits))
    return moved


def _known_recruits(engine: Engine, years: int) -> Array:
    known = np.full((years, len(engine.populations), engine.replicates), np.nan)
    for stock, population in enumerate(engine.populations):
        for replicate, model in enumerate(population.models):
            stated = model.known_recruits[:years]
            known[: len(stated), stock, replicate] = stated
    return known
