"""Recruitment for many replicates at once, each with its own curve."""

import copy
from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError
from fishframe.base.randomness import autocorrelated
from fishframe.components.recruitment import Recruitment
from fishframe.registry.describing import describe

# A stock fished at the limit for decades would underflow to no fish at all, and then have no F to report.
_FEWEST_RECRUITS = 1e-30


class Recruiting:
    """The curves of one stock, by replicate, scaled by its unfished SSB per recruit."""

    def __init__(self, curves: Sequence[Recruitment], ssb_per_recruit: Array) -> None:
        if not (ssb_per_recruit > 0).all():
            raise InputError("no fish ever spawns. Check maturity, weight, and that fish reach the spawning areas.")
        self._curves, self.ssb_per_recruit = curves, ssb_per_recruit
        self._groups = _grouped(curves)
        r0, ssb0 = (np.array([getattr(curve, name) or 0.0 for curve in curves]) for name in ("r0", "ssb0"))
        self.r0: Array = r0 + ssb0 / ssb_per_recruit
        self.ssb0: Array = self.r0 * ssb_per_recruit
        self._curve_ssb0 = self.ssb0
        self._size: Array | float = 1.0
        at_ssb0 = self.expected(self.ssb0) / self.r0
        worst = np.abs(at_ssb0 - 1).argmax()
        if not abs(at_ssb0[worst] - 1) < 1e-6:
            cause = f"gives {at_ssb0[worst]:.4g} R0 at SSB0 ({self.ssb0[worst]:.6g} t), where it must give R0."
            raise InputError(f"{cause} A hinge must be at most SSB0.", "recruitment")

    def scaled(self, size: Array) -> "Recruiting":
        """For a stock that is `size` times as large, by replicate, and otherwise the same."""
        other = copy.copy(self)
        other.r0, other.ssb0, other._size = self.r0 * size, self.ssb0 * size, self._size * size
        return other

    def expected(self, ssb: Array, r0_multiplier: float = 1.0) -> Array:
        """Recruits on the curve. A change in R0 moves SSB0 with it, and keeps steepness."""
        relative, unscaled = np.empty_like(ssb), ssb / (r0_multiplier * self._size)
        for lanes, curve in self._groups:
            relative[lanes] = curve.curve(unscaled[lanes], self._curve_ssb0[lanes].copy())
        return r0_multiplier * self.r0 * np.maximum(relative, _FEWEST_RECRUITS)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        """The recruits at which the stock settles."""
        spr, relative = ssb_per_recruit / self.ssb_per_recruit, np.empty_like(self.r0)
        for lanes, curve in self._groups:
            relative[lanes] = curve.equilibrium(spr[lanes], self._curve_ssb0[lanes].copy())
        return self.r0 * relative

    def deviations(self, draws: Array) -> Array:
        """Recruits as a multiple of the curve, [year, replicate], from standard normal draws of that shape."""
        sigma, rho, corrected = (
            np.array([getattr(curve, name) for curve in self._curves], dtype=float)
            for name in ("sigma", "autocorrelation", "bias_corrected")
        )
        bias = corrected * sigma**2 / 2
        known = np.full_like(draws, np.nan)
        for lane, curve in enumerate(self._curves):
            given = curve.deviations[: len(draws)]
            known[: len(given), lane] = given
        return np.asarray(np.exp(autocorrelated(draws, sigma, rho, known + bias) - bias))


def deviations_of(stocks: Sequence[Recruiting], draws: Sequence[Array]) -> Array:
    """[year, stock, replicate]."""
    return np.stack([stock.deviations(z) for stock, z in zip(stocks, draws, strict=True)], axis=1)


def _grouped(curves: Sequence[Recruitment]) -> list[tuple[Positions | slice, Recruitment]]:
    """Curves that differ only in numbers become one curve holding arrays, so that one call serves them all."""
    not_of_the_curve = {field.name for field in attrs.fields(Recruitment)}
    lanes_of: dict[str, list[int]] = defaultdict(list)
    numeric: dict[str, list[str]] = {}
    keys: dict[int, str] = {}  # replicates that drew the same model hold the same curve
    for lane, curve in enumerate(curves):
        if id(curve) not in keys:
            own = {f.name: getattr(curve, f.name) for f in attrs.fields(type(curve)) if f.name not in not_of_the_curve}
            numbers = [name for name, value in own.items() if type(value) is float]
            others = [describe(value) for name, value in own.items() if name not in numbers]
            keys[id(curve)] = repr((id(type(curve)), numbers, others))
            numeric[keys[id(curve)]] = numbers
        lanes_of[keys[id(curve)]].append(lane)

    groups: list[tuple[Positions | slice, Recruitment]] = []
    for key, lanes in lanes_of.items():
        merged = copy.copy(curves[lanes[0]])
        for name in numeric[key]:
            values = np.array([getattr(curves[lane], name) for lane in lanes])
            if (values != values[0]).any():
                object.__setattr__(merged, name, values)
        groups.append((slice(None) if len(lanes_of) == 1 else np.array(lanes, dtype=np.intp), merged))
    return groups
