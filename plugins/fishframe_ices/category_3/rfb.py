"""ICES's rfb rule, method 2.1."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fishframe import Advice, InputError, ManagerView, Observations, RuleCurve, setting
from fishframe_ices.category_3.lengths import Array
from fishframe_ices.category_3.parts import MEANINGS, RuleWithLengths, Steps, index_trend

_SLOW_GROWTH = 0.2
_FAST_GROWTH = 0.32


@frozen(kw_only=True)
class Rfb(RuleWithLengths):
    """ICES's rfb rule, for a slow-growing stock with an index and lengths: previous advice x r x f x b x m.

    r is the index's trend. f is the mean length of the last year's catch at or above Lc, over the reference length.
    b = min(1, last index / trigger). m is 0.95 if k < 0.2, and 0.90 if k < 0.32. Lc, the reference length and the
    trigger are fixed at the first use. The change is limited only while b = 1.

    References
    ----------
    .. [1] The R package cat3advice.

    Examples
    --------
    The rule reads a folder that has the index in data.csv, and the lengths in lengths.csv.

    >>> import shutil
    >>> import fishframe as ff
    >>> from fishframe_ices import Rfb
    >>> _ = shutil.copy("my-data.csv", "my-lengths/data.csv")
    >>> advice = ff.Procedure(rule=Rfb(index="survey", linf=80, k=0.15)).advise("my-lengths", previous=1000)
    >>> print(f"r is {advice.steps['r']:.2f}, f is {advice.steps['f']:.2f}, and the advice is {advice.tac:.0f} t.")
    r is 0.98, f is 1.03, and the advice is 959 t.
    """

    recent_years: int = setting(2, "How many of the index's last years are averaged", unit="years", at_least=1)
    earlier_years: int = setting(3, "How many years before those they are compared with", unit="years", at_least=1)
    k: float | None = setting(None, "The von Bertalanffy growth rate, which chooses m", unit="1/year", above=0)
    m: float | None = setting(None, "The precautionary multiplier, in place of the one that k gives", above=0)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self._require_reference()
        self._multiplier()

    def _multiplier(self) -> float:
        if self.m is not None:
            return self.m
        if self.k is None:
            raise InputError("is needed, since it chooses the multiplier, unless you give m.", "k")
        if self.k >= _FAST_GROWTH:
            raise InputError(f"is {self.k:g}, but rfb is for k below {_FAST_GROWTH}. Use chr, or give m.", "k")
        return 0.95 if self.k < _SLOW_GROWTH else 0.90

    def needs(self) -> set[str]:
        return super().needs() | {f"lengths:{self.lengths}"}

    def step_meanings(self) -> Mapping[str, str]:
        return MEANINGS | {
            "mean_length": "the mean length of the last year's catch, from Lc up",
            "f": "the mean length over the reference length",
        }

    def fix(self, observations: Observations, year: int) -> Mapping[str, Array]:
        return {**self._fix_lengths(observations), **super().fix(observations, year)}

    def advise(self, view: ManagerView) -> Advice:
        recent, earlier, r = index_trend(view, self.index, self.recent_years, self.earlier_years)
        mean_length = self._mean_length(view)
        f = mean_length / view.fixed["lf_m"]
        index = view.observations.last(f"index:{self.index}", 1)[0]
        b = self._safeguard(view, index)
        m = self._multiplier()
        before_limits = view.tac * r * f * b * m
        tac = self._limited(before_limits, view.tac, b)
        steps: Steps = {"recent": recent, "earlier": earlier, "r": r, "mean_length": mean_length, "f": f}
        steps |= {"index": index, "b": b, "m": m, "tac_before_limits": before_limits}
        return Advice(tac=tac, steps=steps | self._landings(tac))

    def _mean_length(self, view: ManagerView) -> Array:
        """The last year's mean length from Lc up. Real data without such fish are refused.

        A simulation must go on. If all the fish are below Lc, it takes the lowest mean that there can be, which is
        Lc. If nothing was caught, it takes the reference length, so that f = 1.
        """
        sample = view.observations.samples[self.lengths].recent(1)
        lc = view.fixed["lc"]
        mean = sample.mean(at_least=lc, if_empty=np.nan)[0]
        if view.explains and np.isnan(mean).any():
            raise InputError(f'"{self.lengths}" has no fish at or above Lc, {lc.item():g}, in {sample.last_year}.')
        stand_in = np.where(sample.size[0] > 0, lc, view.fixed["lf_m"])
        return np.where(np.isnan(mean), stand_in, mean)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        without_b = view.tac * advice.steps["r"] * advice.steps["f"] * advice.steps["m"]
        return self._safeguard_curve(view, np.asarray(advice.steps["index"]), without_b, np.asarray(advice.tac))
