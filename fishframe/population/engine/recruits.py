"""Recruitment for many replicates at once, each with its own stock-recruit curve."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError
from fishframe.base.randomness import autocorrelated
from fishframe.components.recruitment import Recruitment
from fishframe.components.table import known_errors
from fishframe.registry.describing import describe

_FEWEST_RECRUITS = 1e-30
"""A floor, as a share of R0. A stock fished at the limit for decades would otherwise underflow to no fish at all,
and then have no F to report."""
_R0_TOLERANCE = 1e-6
"""How closely, in proportion, a curve must give R0 at SSB0."""
_COMMON_SETTINGS = {field.name for field in attrs.fields(Recruitment)}
"""The settings that every curve has. They give the stock's size and its deviations, and not the curve's shape."""


class RecruitmentCurves:
    """One stock's curve in every replicate, scaled by its unfished SSB per recruit. Arrays are [replicate]."""

    def __init__(self, curves: Sequence[Recruitment], ssb_per_recruit: Array) -> None:
        if not (ssb_per_recruit > 0).all():
            raise InputError("no fish ever spawns. Check maturity, weight, and that fish reach the spawning areas.")
        self._curves = curves
        self._batches = _batches(curves)
        self.ssb_per_recruit = ssb_per_recruit
        """Of the unfished stock, in kilograms."""
        by_replicate = zip(curves, ssb_per_recruit.tolist(), strict=True)
        self.r0: Array = np.array([curve.unfished_recruits(ssb) for curve, ssb in by_replicate], dtype=float)
        self.ssb0: Array = self.r0 * ssb_per_recruit
        # A curve may have settings in tonnes, such as a hinge. So it is always asked at the stock's original size.
        self._original_ssb0 = self.ssb0
        self._size: Array | float = 1.0
        self._require_r0_at_ssb0()

    def scaled(self, size: Array) -> "RecruitmentCurves":
        """The curves of a stock that is `size` times as large, and otherwise the same."""
        curves = copy.copy(self)
        curves.r0 = self.r0 * size
        curves.ssb0 = self.ssb0 * size
        curves._size = self._size * size
        return curves

    def expected(self, ssb: Array, r0_multiplier: float = 1.0) -> Array:
        """Thousands of recruits on the curve. A change in R0 moves SSB0 with it, and keeps the steepness."""
        ssb_at_original_size = ssb / (r0_multiplier * self._size)
        share_of_r0 = np.empty_like(ssb)
        for replicates, curve in self._batches:
            ssb0 = self._original_ssb0[replicates].copy()
            share_of_r0[replicates] = curve.curve(ssb_at_original_size[replicates], ssb0)
        return r0_multiplier * self.r0 * np.maximum(share_of_r0, _FEWEST_RECRUITS)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        """The recruits at which the stock settles, if fishing leaves it this SSB per recruit."""
        spr = ssb_per_recruit / self.ssb_per_recruit
        share_of_r0 = np.empty_like(self.r0)
        for replicates, curve in self._batches:
            ssb0 = self._original_ssb0[replicates].copy()
            share_of_r0[replicates] = curve.equilibrium(spr[replicates], ssb0)
        return self.r0 * share_of_r0

    def deviations(self, draws: Array, replicates: Sequence[int] = ()) -> Array:
        """Recruits as a multiple of the curve, [year, replicate], from standard normal draws of that shape.

        `replicates` has each replicate's number, by which a table may give it deviations of its own.
        """
        sigma = np.array([curve.sigma for curve in self._curves], dtype=float)
        autocorrelation = np.array([curve.autocorrelation for curve in self._curves], dtype=float)
        is_corrected = np.array([curve.bias_corrected for curve in self._curves], dtype=bool)
        bias = np.where(is_corrected, sigma**2 / 2, 0.0)

        known = np.full_like(draws, np.nan)
        for position, curve in enumerate(self._curves):
            if curve.deviations:
                replicate = replicates[position] if replicates else position
                known[:, position] = known_errors(curve.deviations, len(draws), [replicate])[:, 0]
        # Known deviations are used as they stand, so the bias that is taken off the series is first added to them.
        series = autocorrelated(draws, sigma, autocorrelation, known + bias)
        return np.asarray(np.exp(series - bias))

    def _require_r0_at_ssb0(self) -> None:
        share_of_r0 = self.expected(self.ssb0) / self.r0
        worst = np.abs(share_of_r0 - 1).argmax()
        if not abs(share_of_r0[worst] - 1) < _R0_TOLERANCE:
            cause = f"gives {share_of_r0[worst]:.4g} R0 at SSB0 ({self.ssb0[worst]:.6g} t), where it must give R0."
            raise InputError(f"{cause} A hinge must be at most SSB0.", "recruitment")


class _Batch(NamedTuple):
    """Some replicates, and one curve that stands for all of theirs."""

    replicates: Positions | slice
    curve: Recruitment
    """Each numeric setting in which those replicates differ is an array, as `Recruitment.curve` says it may be."""


def _batches(curves: Sequence[Recruitment]) -> list[_Batch]:
    """Merge the curves that differ only in numbers, so that one call serves them all.

    This only saves calls. Curves of different classes are never merged, so each replicate's recruits come from the
    methods of its own curve, whatever its class is.
    """
    key_of_curve: dict[int, str] = {}  # Replicates that drew the same model hold the very same curve.
    replicates_by_key: dict[str, list[int]] = defaultdict(list)
    for replicate, curve in enumerate(curves):
        if id(curve) not in key_of_curve:
            key_of_curve[id(curve)] = _batch_key(curve)
        replicates_by_key[key_of_curve[id(curve)]].append(replicate)

    if len(replicates_by_key) == 1:
        return [_Batch(slice(None), _merged(curves))]  # A slice makes no copies.
    return [
        _Batch(np.array(replicates, dtype=np.intp), _merged([curves[replicate] for replicate in replicates]))
        for replicates in replicates_by_key.values()
    ]


def _shape_settings(curve: Recruitment) -> dict[str, object]:
    """The settings that a curve's class adds to the common ones, such as steepness."""
    names = [field.name for field in attrs.fields(type(curve)) if field.name not in _COMMON_SETTINGS]
    return {name: getattr(curve, name) for name in names}


def _numeric_settings(curve: Recruitment) -> list[str]:
    """The names of the settings that may become arrays."""
    return [name for name, value in _shape_settings(curve).items() if type(value) is float]


def _batch_key(curve: Recruitment) -> str:
    """Text that is equal for curves of one class that differ only in their numeric settings."""
    numeric = _numeric_settings(curve)
    other_values = [describe(value) for name, value in _shape_settings(curve).items() if name not in numeric]
    return repr((id(type(curve)), numeric, other_values))


def _merged(curves: Sequence[Recruitment]) -> Recruitment:
    """A copy of the first curve, with an array in place of each numeric setting in which the curves differ."""
    merged = copy.copy(curves[0])
    for name in _numeric_settings(merged):
        values = np.array([getattr(curve, name) for curve in curves])
        if (values != values[0]).any():
            object.__setattr__(merged, name, values)  # The class is frozen, and its converter takes no arrays.
    return merged
