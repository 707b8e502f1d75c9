"""The "shortcut" assessment: the truth with a stated error, in place of a fitted model."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve, frozen

from fishframe import AgeTables, Estimate, InputError, Observations, PerfectKnowledge, setting
from fishframe_ices.category_1.forecast import Array


@frozen(kw_only=True)
class Shortcut(PerfectKnowledge):
    """The truth with a stated bias and an autocorrelated error. It works only in a study.

    Each assessment has one multiplier, (1 + bias) exp(e - sigma^2 / 2), where e is an AR(1) series over the last years
    of data. Numbers, biomass and `catch_at` are multiplied by it. F is divided by it, since the same catch came from
    more fish. The reference points are the true ones.

    Examples
    --------
    The assessment puts the stock 25% too high on average. The rule aims at 0.8 Fmsy, but the true F/Fmsy is higher.

    >>> import fishframe as ff
    >>> from fishframe_hcr import HockeyStick
    >>> from fishframe_ices import Shortcut
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> procedure = ff.Procedure(estimator=Shortcut(bias=0.25, sigma=0.1), rule=HockeyStick(f_target=0.8))
    >>> study = ff.Study(operating_model=model, procedures={"mine": procedure}, years=6, replicates=10)
    >>> results = ff.run(study, workers=1)
    >>> round(results.f_ratio.isel(year=-1).mean().item(), 1)
    1.0
    """

    bias: float = setting(0.0, "The mean relative error in SSB; 0.2 is 20% too high", above=-1)
    sigma: float = setting(0.2, "The standard deviation of the error in log SSB", at_least=0)
    autocorrelation: float = setting(0.0, "Of that error, from one year to the next", above=-1, below=1)

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        truth = super().estimate(observations, year, previous)
        multiplier = self._multiplier(observations)
        changes: dict[str, Any] = {
            "b_ratio": truth.b_ratio * multiplier,
            "f_ratio": truth.f_ratio / multiplier,
            "catch_at": lambda f: truth.catch_at(f) * multiplier,
        }
        for name in ("ssb", "last_ssb", "biomass"):
            if getattr(truth, name) is not None:
                changes[name] = getattr(truth, name) * multiplier
        if truth.f is not None:
            changes["f"] = truth.f / multiplier
        if truth.at_age is not None:
            changes["at_age"] = _TablesWithError(truth.at_age, multiplier)
        return evolve(truth, **changes)

    def _multiplier(self, observations: Observations) -> Array:
        if observations.normal_draws is None:
            raise InputError("the shortcut needs the random numbers of a study.")
        draws = observations.normal_draws("assessment error")
        # The last value of a stationary AR(1) series is this weighted sum of all its draws.
        weights = self.autocorrelation ** np.arange(len(draws))[::-1].astype(float)
        weights[1:] *= np.sqrt(1 - self.autocorrelation**2)
        error = self.sigma * (weights[:, None] * draws).sum(axis=0)
        return np.asarray((1 + self.bias) * np.exp(error - self.sigma**2 / 2))


class _TablesWithError:
    """An estimate's `at_age`. It keeps its tables, since the record of a study asks for them after the rule has."""

    def __init__(self, true_at_age: Callable[[int], AgeTables], multiplier: Array) -> None:
        self._true_at_age = true_at_age
        self._multiplier = multiplier
        self._kept: AgeTables | None = None

    def __call__(self, years: int) -> AgeTables:
        if self._kept is None or years > len(self._kept.years):
            self._kept = self._with_error(self._true_at_age(years))
        return self._kept.recent(years)

    def _with_error(self, tables: AgeTables) -> AgeTables:
        """The error is that of the fish which live to spawn, so that the tables give the estimate's SSB."""
        multiplier = self._multiplier
        f = tables.f / multiplier
        numbers = tables.numbers * multiplier
        if tables.f_before_spawning is not None and tables.f_before_spawning.any():
            numbers *= np.exp(tables.f_before_spawning * (f - tables.f))
        survivors = tables.survivors * multiplier
        return evolve(tables, numbers=numbers, f=f, survivors=survivors, recruits=tables.recruits * multiplier)
