"""The recruitment of all stocks, year by year through history and the projection."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.population.engine.annual_cycle import Engine, Recruits
from fishframe.population.engine.recruits import RecruitmentCurves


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

    def in_year_after(self, past_ssb: Sequence[Array], r0_multiplier: float = 1.0) -> Recruits:
        """Recruitment in the year that follows those of `past_ssb`, each of which is [stock, replicate]."""
        deviations = self.deviations[len(past_ssb)]
        known = self.known_recruits[len(past_ssb)]
        on_curve = self.on_curve_after(past_ssb, r0_multiplier)

        def recruits(stock: int, ssb: Array | None) -> Array:
            from_curve = on_curve(stock, ssb) * deviations[stock]
            return np.asarray(np.where(np.isnan(known[stock]), from_curve, r0_multiplier * known[stock]))

        return recruits

    def on_curve_after(self, past_ssb: Sequence[Array], r0_multiplier: float) -> Recruits:
        """The same, but with every stock exactly on its curve. Before history, SSB is taken to be SSB0."""

        def recruits(stock: int, ssb: Array | None) -> Array:
            curves = self.curves[stock]
            if ssb is None:
                lag = self.lags[stock]
                ssb = past_ssb[-lag][stock] if lag <= len(past_ssb) else curves.ssb0
            return curves.expected(ssb, r0_multiplier)

        return recruits


def recruitment_series(
    engine: Engine, curves: Sequence[RecruitmentCurves], draws: Sequence[Array]
) -> RecruitmentSeries:
    """`curves` and `draws` are by stock. The draws are standard normal, [year, replicate]."""
    deviations = np.stack(
        [stock_curves.deviations(stock_draws) for stock_curves, stock_draws in zip(curves, draws, strict=True)], axis=1
    )
    return RecruitmentSeries(
        curves=curves,
        lags=[population.recruitment_lag for population in engine.populations],
        deviations=deviations,
        known_recruits=_known_recruits(engine, years=len(deviations)),
    )


def _known_recruits(engine: Engine, years: int) -> Array:
    known = np.full((years, len(engine.populations), engine.replicates), np.nan)
    for stock, population in enumerate(engine.populations):
        for replicate, model in enumerate(population.models):
            stated = model.known_recruits[:years]
            known[: len(stated), stock, replicate] = stated
    return known
