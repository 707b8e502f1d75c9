"""A TAC that moves in steps with an index, as ICCAT's does for North Atlantic swordfish."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import HCR, Advice, InputError, ManagerView, RealData, RuleCurve, setting

Array = NDArray[np.float64]
Staircase = tuple[tuple[float, ...], ...]

_STAIRCASES: dict[str, Staircase] = {
    "MCC11": ((0, 0.5), (0.5, 0.75), (0.75, 1), *((ratio / 100, ratio / 100) for ratio in range(115, 186, 10))),
    "MCC9": ((0.5, 0.75), (0.75, 1), *((ratio / 10, ratio / 10) for ratio in range(12, 18))),
}
_LOWEST_TAC_OF_MCC9 = 4000.0
_DECIMALS = 12
"""A ratio is rounded to these, so that the computer's rounding cannot put it just below a step."""

NORTH_SWORDFISH = {
    "description": "ICCAT's procedure for North Atlantic swordfish, MCC11 (Recommendation 24-10).",
    "rule": {"type": "index-steps", "base_tac": 12_600, "tuning": 0.756222283813747, "reference_years": [2017, 2019]},
    "management": {"interval": 3, "data_lag": 2, "advice_lag": 1},
}


@frozen(kw_only=True)
class IndexSteps(HCR):
    """A TAC in steps: base_tac x tuning x the multiplier of the step that the index has reached.

    The ratio is the index's mean in its last years, over its mean in the reference years. Both come from the series in
    hand, so its scale does not matter. Each step includes its lower end. The previous TAC plays no part.

    References
    ----------
    .. [1] ICCAT's code for North Atlantic swordfish, in the repository github.com/ICCAT/nswo-mse.

    Examples
    --------
    Each step is a ratio, and the multiplier from that ratio up.

    >>> import fishframe as ff
    >>> from fishframe_hcr import IndexSteps
    >>> steps = ((0, 0.5), (0.8, 1), (1.2, 1.2))
    >>> rule = IndexSteps(index="survey", base_tac=1000, tuning=1, reference_years=(2017, 2019), steps=steps)
    >>> round(ff.Procedure(rule=rule).advise("my-data.csv").tac)
    1000
    """

    index: str = setting("index", "The name of the index")
    years: int = setting(3, "How many of the index's last years are averaged", unit="years", at_least=1)
    reference_years: tuple[int, ...] = setting(..., "The first and the last year of the index's reference level")
    base_tac: float = setting(..., "The TAC at a multiplier of 1, before tuning", unit="t", at_least=0)
    tuning: float = setting(1.0, "What the base TAC is multiplied by", at_least=0)
    steps: str | tuple[tuple[float, ...], ...] = setting(
        "MCC11", "A list of [ratio from which it applies, multiplier], or ICCAT's MCC11 or MCC9", at_least=0
    )
    lowest_tac: float | None = setting(None, "A fixed TAC below the first step; MCC9 has 4000", unit="t", at_least=0)

    def __attrs_post_init__(self) -> None:
        if len(self.reference_years) != 2 or self.reference_years[0] > self.reference_years[1]:
            raise InputError("must be the first year and the last, as in [2017, 2019].", "reference_years")
        if isinstance(self.steps, str) and self.steps not in _STAIRCASES:
            raise InputError(f'is "{self.steps}", but must be MCC11, MCC9 or a list of [ratio, multiplier].', "steps")
        steps = self._staircase()
        if {len(step) for step in steps} != {2} or any(low[0] >= high[0] for low, high in pairwise(steps)):
            raise InputError("must be a list of [ratio, multiplier], with the ratios in rising order.", "steps")
        if steps[0][0] > 0 and self._lowest_tac() is None:
            raise InputError(f"is needed for a ratio below the first step, {steps[0][0]:g}.", "lowest_tac")
        if steps[0][0] == 0 and self.lowest_tac is not None:
            raise InputError("has no effect, since the first step starts at zero.", "lowest_tac")

    def _staircase(self) -> Staircase:
        return _STAIRCASES[self.steps] if isinstance(self.steps, str) else self.steps

    def _lowest_tac(self) -> float | None:
        return _LOWEST_TAC_OF_MCC9 if self.lowest_tac is None and self.steps == "MCC9" else self.lowest_tac

    def needs(self) -> set[str]:
        return {f"index:{self.index}"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        first, last = self.reference_years
        return {
            "reference": f"the mean of the index in {first} to {last}",
            "recent": f"the mean of the index in its last {self.years} years",
            "ratio": "recent over reference",
            "multiplier": "that of the step which the ratio has reached; none below the first step",
            "tuned_base_tac": "the base TAC times the tuning",
        }

    def for_real_data(self, data: RealData) -> HCR:
        if isinstance(self.steps, str):
            data.note(
                f"The steps {self.steps} follow ICCAT's code for North Atlantic swordfish. They were not checked "
                "against the text of its Recommendation."
            )
        return self

    def advise(self, view: ManagerView) -> Advice:
        series = f"index:{self.index}"
        first, last = self.reference_years
        reference = view.observations.window(series, first, last).mean(axis=0)
        if not reference.all():
            raise InputError(f'the index "{self.index}" is zero in all the reference years, {first} to {last}.')
        recent = view.observations.last(series, self.years).mean(axis=0)
        ratio = recent / reference
        multiplier, tac = self._step_at(ratio)
        steps = {"reference": reference, "recent": recent, "ratio": ratio, "multiplier": multiplier}
        return Advice(tac=tac, steps={**steps, "tuned_base_tac": self.base_tac * self.tuning})

    def _step_at(self, ratio: Array) -> tuple[Array, Array]:
        """The multiplier, which is NaN below the first step, and the TAC."""
        starts, multipliers = np.array(self._staircase(), dtype=float).T
        step = np.searchsorted(starts, ratio.round(_DECIMALS), side="right") - 1
        multiplier = np.where(step >= 0, multipliers[step], np.nan)
        return multiplier, np.where(step >= 0, self.base_tac * self.tuning * multiplier, self._lowest_tac() or 0.0)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        now = np.asarray(advice.steps["ratio"]).item()
        starts = np.unique([0.0, *(start for start, _ in self._staircase())])
        ends = np.append(starts[1:], 1.15 * max(starts[-1], now, 1))
        _, tac = self._step_at(starts)
        return RuleCurve(
            x_label="Recent index over its reference level",
            y_label="TAC (t)",
            x=np.column_stack([starts, ends]).ravel(),
            y=tac.repeat(2),
            point=(now, np.asarray(advice.tac)),
        )
