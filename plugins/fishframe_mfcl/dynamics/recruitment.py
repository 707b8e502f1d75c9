"""The run's stock-recruit curve, as a yearly one."""

import math
from typing import NamedTuple

import numpy as np

import fishframe as ff
from fishframe_mfcl.dynamics.inputs import Inputs, refusal
from fishframe_mfcl.equilibrium import Equilibrium
from fishframe_mfcl.reading.blocks import Array, is_number

_LARGEST_SIGMA = 3.0


class Curve(NamedTuple):
    recruitment: ff.BevertonHolt
    unfished_sb: float
    """The steady state of the curve without fishing, in tonnes."""
    notes: list[str]


def read_curve(inputs: Inputs, maturity: Array) -> Curve:
    """A year's recruits are alpha SB / (beta + SB). The unfished stock then has alpha - beta / phi of them."""
    analysis = inputs.analysis
    steps = inputs.sizes.steps_a_year
    equilibrium = Equilibrium(
        analysis=analysis,
        steps_a_year=steps,
        natural_mortality=inputs.report.natural_mortality(),
        weight=inputs.report.weight(),
        maturity=maturity,
    )
    sb_per_recruit = equilibrium.unfished_sb_per_recruit / steps
    if not 0 <= analysis.variance <= _LARGEST_SIGMA**2:
        raise refusal(inputs.report, "its report gives no usable variance of recruitment")

    # The fitted curve is a median. With age flag 161, the run raises it to the mean for its steady states.
    is_corrected = inputs.parameters.age_flag(161) != 0
    alpha = analysis.alpha * (math.exp(analysis.variance / 2) if is_corrected else 1.0)
    sigma = math.sqrt(analysis.variance)
    notes = []
    if not analysis.curve_is_yearly:
        alpha *= steps
        sigma = _yearly_sigma(inputs)
        notes.append("The run's curve is for a quarter. Here it is for a year, with the spread of the yearly totals.")
    if steps > 1:
        notes.append("A year's recruits come from the mean SB of the year before. The run's lag is only a quarter.")

    unfished_sb = alpha * sb_per_recruit - analysis.beta
    if not unfished_sb > 0:
        raise refusal(inputs.report, "its stock-recruit curve cannot sustain even an unfished stock")
    recruitment = ff.BevertonHolt(
        r0=unfished_sb / sb_per_recruit / 1000,
        steepness=min(0.2 * (analysis.beta + unfished_sb) / (analysis.beta + 0.2 * unfished_sb), 1.0),
        sigma=sigma,
        autocorrelation=_autocorrelation(inputs) if analysis.curve_is_yearly else 0.0,
        bias_corrected=is_corrected,
    )
    return Curve(recruitment, unfished_sb, notes)


def recruitment_lag(inputs: Inputs) -> int:
    """In whole years, and at least one. Age flag 147 gives it in steps."""
    return max(round(inputs.parameters.age_flag(147) / inputs.sizes.steps_a_year), 1)


def _autocorrelation(inputs: Inputs) -> float:
    """The one that the run estimated, which is zero unless it was asked to."""
    word = inputs.report.rest_of("BH autocorrelation parameter estimate")
    return float(word) if is_number(word) and abs(float(word)) < 1 else 0.0


def _yearly_sigma(inputs: Inputs) -> float:
    report = inputs.report
    sb = report.by_region("Adult biomass").sum(axis=1)
    on_curve = inputs.sizes.by_year(sb / (inputs.analysis.beta + sb)).sum(axis=1)
    recruits = inputs.sizes.by_year(report.fish()[:, :, 0].sum(axis=1)).sum(axis=1)
    return float(np.log(recruits / on_curve).std())
