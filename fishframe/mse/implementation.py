"""From the advice to what the fleets set out to take: bias, noise and unreported catch."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.randomness import autocorrelated, normal_draws
from fishframe.base.settings import setting
from fishframe.components.values.cycle import Advice


@frozen(kw_only=True)
class Implementation:
    """The fleets fish to the advice x (1 + bias) x exp(e - sigma^2 / 2) x (1 + unreported), with e an AR(1) series.

    That holds alike for a TAC, an effort and an F. The data show the catch over (1 + unreported).
    """

    bias: float = setting(0.0, "Mean overshoot of the advice, which is reported; 0.1 is 10% over", above=-1, at_most=3)
    sigma: float = setting(0.0, "Standard deviation of the yearly log error", at_least=0, at_most=3)
    autocorrelation: float = setting(0.0, "Its lag-1 autocorrelation", above=-1, below=1)
    unreported: float = setting(0.0, "Further catch that no data show, over the reported catch", at_least=0, at_most=3)

    @property
    def _exact(self) -> bool:
        return self.bias == self.sigma == self.unreported == 0

    def _multipliers(self, stock: str, replicates: Sequence[int], seed: int, years: int) -> Array:
        """Of the advice, [projected year, replicate]."""
        error = np.zeros((years, len(replicates)))
        if self.sigma > 0:
            draws = normal_draws(seed, replicates, stock, "implementation", (years,))
            error = autocorrelated(draws, self.sigma, self.autocorrelation) - self.sigma**2 / 2
        return (1 + self.bias) * (1 + self.unreported) * np.exp(error)

    def _assumptions(self, stocks: str) -> list[str]:
        """Sentences for the report."""
        errors = [f"{_percent(abs(self.bias))} {'above' if self.bias > 0 else 'below'} the advice"] * bool(self.bias)
        if self.sigma:
            noise = f"a yearly log sd of {self.sigma:g} and an autocorrelation of {self.autocorrelation:g}"
            errors = [f"{errors[0] if errors else 'to the advice'} on average, with {noise}"]
        found = [f"Implementation error is assumed for {stocks}: the fleets fish {error}." for error in errors]
        if self.unreported:
            found.append(
                f"Unreported catch is assumed for {stocks}: in the projection the fleets fish a further "
                f"{_percent(self.unreported)}, which no data show. The catch in the results includes it."
            )
        return found


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


class Implementer:
    """Turns each year's advice into what is fished to. Every procedure meets the same errors."""

    def __init__(
        self, by_stock: Mapping[str, Implementation], replicates: Sequence[int], seed: int, years: int
    ) -> None:
        self._multipliers = {
            stock: one._multipliers(stock, replicates, seed, years) for stock, one in by_stock.items() if not one._exact
        }

    def implement(self, advice: Mapping[str, Advice], elapsed: int) -> Mapping[str, Advice]:
        """`elapsed` is 0 in the first projected year."""
        missed = {stock: _times(advice[stock], by_year[elapsed]) for stock, by_year in self._multipliers.items()}
        return {**advice, **missed}


def _times(advice: Advice, multiplier: Array) -> Advice:
    tac, effort, f = (None if one is None else one * multiplier for one in (advice.tac, advice.effort, advice.f))
    return Advice(tac=tac, effort=effort, f=f)
