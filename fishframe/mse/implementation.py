"""From the advice to what the fleets set out to take: bias, noise and unreported catch."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve, frozen

from fishframe.base.arrays import Array
from fishframe.base.randomness import autocorrelated, normal_draws
from fishframe.base.settings import lists_its_settings, setting
from fishframe.components.values.cycle import Advice


@lists_its_settings
@frozen(kw_only=True)
class Implementation:
    """The fleets fish to the advice x (1 + bias) x exp(e - sigma^2 / 2) x (1 + unreported), with e an AR(1) series.

    That holds alike for a TAC, an effort and an F. The data show the catch divided by (1 + unreported).

    Examples
    --------
    The catch passes the TAC by 10%.

    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 3, "replicates": 2})
    >>> study = study.with_settings({"implementation": ff.Implementation(bias=0.1)})
    >>> results = ff.run(study, procedures="constant", scenarios="base", workers=1)
    >>> print(f"{(results.catch / results.tac).isel(year=-1).mean():.2f}")
    1.10
    """

    bias: float = setting(0.0, "Mean overshoot of the advice, which is reported; 0.1 is 10% over", above=-1, at_most=3)
    sigma: float = setting(0.0, "Standard deviation of the yearly log error", at_least=0, at_most=3)
    autocorrelation: float = setting(0.0, "Its lag-1 autocorrelation", above=-1, below=1)
    unreported: float = setting(0.0, "Further catch that no data show, over the reported catch", at_least=0, at_most=3)


class Implementer:
    """Turns each year's advice into what the fleets fish to. Every procedure meets the same errors."""

    def __init__(
        self, by_stock: Mapping[str, Implementation], replicates: Sequence[int], seed: int, years: int
    ) -> None:
        self._multipliers = {
            stock: advice_multipliers(implementation, stock, replicates, seed, years)
            for stock, implementation in by_stock.items()
            if not _is_exact(implementation)
        }

    def implement(self, advice: Mapping[str, Advice], elapsed: int) -> Mapping[str, Advice]:
        """What is fished to in one year. `elapsed` is 0 in the first projected year."""
        implemented = dict(advice)
        for stock, multipliers in self._multipliers.items():
            implemented[stock] = _multiplied(advice[stock], multipliers[elapsed])
        return implemented


def advice_multipliers(
    implementation: Implementation, stock: str, replicates: Sequence[int], seed: int, years: int
) -> Array:
    """What the fleets fish to, as a multiple of the advice, [projected year, replicate]."""
    sigma = implementation.sigma
    log_error = np.zeros((years, len(replicates)))
    if sigma > 0:
        draws = normal_draws(seed, replicates, stock, "implementation", (years,))
        log_error = autocorrelated(draws, sigma, implementation.autocorrelation) - sigma**2 / 2
    return (1 + implementation.bias) * (1 + implementation.unreported) * np.exp(log_error)


def _is_exact(implementation: Implementation) -> bool:
    return implementation.bias == implementation.sigma == implementation.unreported == 0


def _multiplied(advice: Advice, multiplier: Array) -> Advice:
    """A size limit is kept exactly."""
    return evolve(
        advice,
        tac=None if advice.tac is None else advice.tac * multiplier,
        effort=None if advice.effort is None else advice.effort * multiplier,
        f=None if advice.f is None else advice.f * multiplier,
        fleet_effort={fleet: effort * multiplier for fleet, effort in advice.fleet_effort.items()},
    )


def implementation_assumptions(implementation: Implementation, stocks: Sequence[str]) -> list[str]:
    """Sentences for the report, on the stocks that have this implementation error."""
    names = ", ".join(stocks)
    sentences = []
    if implementation.bias or implementation.sigma:
        sentences.append(f"Implementation error is assumed for {names}: the fleets fish {_in_words(implementation)}.")
    if implementation.unreported:
        sentences.append(
            f"Unreported catch is assumed for {names}: in the projection the fleets fish a further "
            f"{_percent(implementation.unreported)}, which no data show. The catch in the results includes it."
        )
    return sentences


def _in_words(implementation: Implementation) -> str:
    """The bias and the noise, as the words that follow "the fleets fish"."""
    if implementation.bias > 0:
        bias = f"{_percent(implementation.bias)} above the advice"
    elif implementation.bias < 0:
        bias = f"{_percent(-implementation.bias)} below the advice"
    else:
        bias = "to the advice"
    if not implementation.sigma:
        return bias
    noise = f"a yearly log sd of {implementation.sigma:g} and an autocorrelation of {implementation.autocorrelation:g}"
    return f"{bias} on average, with {noise}"


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"
