"""Future recruitment: the file's stock-recruit curve if it has one that serves, and otherwise one that we fit."""

from typing import NamedTuple

import attrs
import numpy as np

import fishframe as ff
from fishframe_flr.stock import Array, Curve

_LEAST_PAIRS = 3
_HINGES_TRIED = 200
_MOST_AUTOCORRELATION = 0.9
_RECENT_YEARS = 10
_WORST_FIT = 1.5
"""A curve that misses the stock's own recruits by more than this factor is for another SSB, or in other units."""


class Pairs(NamedTuple):
    """Each year class and the SSB that spawned it."""

    ssb: Array
    recruits: Array


def choose_recruitment(
    curve: Curve | None, pairs: Pairs, ssb_per_recruit: float, has_iterations: bool
) -> tuple[ff.Recruitment, list[str]]:
    """`curve` is one iteration's, and `ssb_per_recruit` is without fishing. The sentences say what was done."""
    is_usable = (pairs.ssb > 0) & (pairs.recruits > 0)
    pairs = Pairs(pairs.ssb[is_usable], pairs.recruits[is_usable])
    if len(pairs.ssb) < _LEAST_PAIRS or not ssb_per_recruit > 0:
        raise ff.InputError(f"cannot be projected: it has fewer than {_LEAST_PAIRS} year classes with a known SSB.")

    sentences = []
    recruitment = None if curve is None else _in_engine_terms(curve, ssb_per_recruit)
    if recruitment and abs(_residuals(recruitment, pairs, ssb_per_recruit).mean()) > np.log(_WORST_FIT):
        recruitment = None
    if curve and not recruitment:
        sentences.append(f"The file's {curve.form} curve is NOT used: it does not fit or cannot sustain this stock.")
    is_ours = recruitment is None
    recruitment = recruitment or _fitted_hockey_stick(pairs, ssb_per_recruit)

    residuals = _residuals(recruitment, pairs, ssb_per_recruit)
    if curve and not is_ours and curve.sigma is not None:
        recruitment = attrs.evolve(recruitment, sigma=curve.sigma)
        spread = "the fit's own sigma"
    else:
        sigma = float(min(residuals.std(ddof=1), 3.0))
        recruitment = attrs.evolve(recruitment, sigma=sigma, autocorrelation=_autocorrelation(residuals))
        spread = "a sigma and an autocorrelation that are FITTED to the past ones"

    origin = "OUR OWN hockey stick, FITTED to the stock's SSB and recruits, which is no part of the assessment"
    if curve and not is_ours:
        origin = f"the file's {curve.form} curve"
    sentences.append(f"The median of future recruitment follows {origin}. Its deviations are lognormal, with {spread}.")
    if not has_iterations:
        sentences.append(_figures(recruitment, residuals))
    return recruitment, sentences


def _figures(recruitment: ff.Recruitment, residuals: Array) -> str:
    recent = residuals[-_RECENT_YEARS:]
    return (
        f"That curve gives {recruitment.r0:,.0f} thousand recruits without fishing, with a sigma of "
        f"{recruitment.sigma:.2f} and an autocorrelation of {recruitment.autocorrelation:.2f}. The last {len(recent)} "
        f"year classes were {np.exp(recent.mean()):.2f} times the curve. To draw from recent years instead, set "
        'future_recruitment to "resampled".'
    )


def _in_engine_terms(curve: Curve, ssb_per_recruit: float) -> ff.Recruitment | None:
    """The same curve, by its R0. None if the stock cannot replace itself on it."""
    a, b = curve.a.item(), curve.b.item()
    compensation = ssb_per_recruit * (a if curve.form == "Ricker" else a / b)
    if compensation <= 1:
        return None
    if curve.form == "Beverton-Holt":
        steepness = compensation / (4 + compensation)
        return ff.BevertonHolt(r0=a - b / ssb_per_recruit, steepness=steepness, bias_corrected=False)
    if curve.form == "Ricker":
        r0 = float(np.log(compensation)) / (b * ssb_per_recruit)
        return ff.Ricker(r0=r0, steepness=0.2 * compensation**0.8, bias_corrected=False)
    return ff.HockeyStickRecruitment(r0=a, hinge=b, bias_corrected=False)


def _fitted_hockey_stick(pairs: Pairs, ssb_per_recruit: float) -> ff.Recruitment:
    """By least squares on the logs. The hinge stays within the SSB that was seen, and below the unfished SSB."""
    hinges = np.geomspace(pairs.ssb.min(), pairs.ssb.max(), _HINGES_TRIED)
    log_levels = np.log(pairs.recruits) - np.log(np.minimum(pairs.ssb / hinges[:, None], 1.0))
    levels = np.exp(log_levels.mean(axis=1))
    can_last = hinges < levels * ssb_per_recruit
    if not can_last.any():
        raise ff.InputError("cannot be projected: at its recent weights and M, its recruits do not replace its SSB.")
    best = np.where(can_last, log_levels.var(axis=1), np.inf).argmin()
    return ff.HockeyStickRecruitment(r0=float(levels[best]), hinge=float(hinges[best]), bias_corrected=False)


def _residuals(recruitment: ff.Recruitment, pairs: Pairs, ssb_per_recruit: float) -> Array:
    r0 = recruitment.unfished_recruits(ssb_per_recruit)
    return np.log(pairs.recruits / (r0 * recruitment.curve(pairs.ssb, np.array(r0 * ssb_per_recruit))))


def _autocorrelation(residuals: Array) -> float:
    centred = residuals - residuals.mean()
    squares = float(centred @ centred)
    if squares < 1e-12:
        return 0.0
    return float(np.clip(centred[1:] @ centred[:-1] / squares, -_MOST_AUTOCORRELATION, _MOST_AUTOCORRELATION))
