"""Reference points that follow the conditions of each projected year.

A year's points are the steady state that its conditions would give if they lasted. They are found as multiples of the
points of history, so an assessment's errors in those carry over.
"""

import copy

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.fleet_stocks import Fishing
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.future.engines import Conditions, EngineMaker
from fishframe.population.reference_points.yield_curve import Msy, YieldCurve
from fishframe.population.specification.building import BuiltModel

SAME_AS_PEAK = 0.05
"""An F that a model gives for Fmsy is taken to be the peak of the yield curve if it is within this share of it."""
_LEAST_SSB = 1e-6
"""A steady state below this share of the old SSBmsy is a collapse."""


def msy_under(conditions: Conditions, built: BuiltModel, conditioned: Conditioned) -> Msy:
    """The reference points of these replicates under other conditions."""
    origin = conditioned.origin
    if conditions not in origin.worked_out:
        origin.worked_out[conditions] = _changed_msy(conditions, built, origin)
    before = Msy(*map(conditioned.from_origin, origin.msy))
    after = Msy(*map(conditioned.from_origin, origin.worked_out[conditions]))
    msy = conditioned.msy
    return after._replace(
        msy=msy.msy * divide(after.msy, before.msy),
        f=msy.f * divide(after.f, before.f),
        ssb=msy.ssb * divide(after.ssb, before.ssb),
    )


def _changed_msy(conditions: Conditions, built: BuiltModel, origin: Conditioned) -> Msy:
    maker = EngineMaker(built, origin.drawn_models)
    benchmark = Fishing(origin.benchmark_engine or origin.engine, origin.benchmark_mix)
    benchmark = maker.under(conditions, benchmark, for_benchmark=True)
    usual = maker.under(conditions, Fishing(origin.engine, origin.catchability))
    curves = [
        _with_more_recruits(of_stock, conditions.multipliers.of("recruitment", stock))
        for stock, of_stock in zip(built.models, origin.recruitment.curves, strict=True)
    ]
    yield_curve = origin.yield_curve_of(benchmark, usual, curves)
    changed = yield_curve.msy()
    if any(model.reference_f for model in built.all_models):
        changed = _at_given_f(origin, yield_curve, changed)

    if any(model.reference_ssb for model in built.all_models):
        # A stated SSB is no steady state, so it moves in proportion to the steady state at Fmsy.
        changed = changed._replace(ssb=changed.ssb * divide(origin.msy.ssb, origin.steady_msy().ssb))

    has_collapsed = ~(changed.ssb > _LEAST_SSB * origin.msy.ssb) & (origin.msy.ssb > 0)
    had_collapsed = has_collapsed & ~(origin.msy.msy > 0)
    if had_collapsed.any():
        stock = list(built.models)[had_collapsed.any(axis=1).argmax()]
        raise InputError(
            f"{stock} would die out at the F that stands for Fmsy even without any change, so its reference points "
            "cannot shift. Give a lower F in place of Fmsy, or set operating_model.shift_reference_points to false."
        )
    if has_collapsed.any():
        stock = list(built.models)[has_collapsed.any(axis=1).argmax()]
        raise InputError(
            f"{stock} would die out if the changes lasted, so there are no reference points to follow. Set "
            "operating_model.shift_reference_points to false, or make the changes smaller."
        )
    return changed


def _with_more_recruits(curves: RecruitmentCurves, factor: float) -> RecruitmentCurves:
    """For steady states alone. R = m R0 curve(S) settles where R0 curve(S) does with m times the SSB per recruit."""
    changed = copy.copy(curves)
    changed.r0 = curves.r0 * factor
    changed.ssb_per_recruit = curves.ssb_per_recruit / max(factor, _LEAST_SSB)
    return changed


def _at_given_f(origin: Conditioned, yield_curve: YieldCurve, peak: Msy) -> Msy:
    """An F that was the peak moves with the peak. Any other is a proxy, and keeps its share of SSB per recruit."""
    old_f = origin.msy.f
    old_peak = origin.yield_curve.msy()
    at_peak = np.abs(old_f - old_peak.f) <= SAME_AS_PEAK * old_peak.f
    f: Array = old_f * divide(peak.f, old_peak.f)
    if not at_peak.all():
        same_spr = yield_curve.f_at_own_spr(origin.yield_curve.own_spr(old_f))
        f = np.where(at_peak, f, np.where(np.isnan(same_spr), np.inf, same_spr))
    return yield_curve.at_f(f)
