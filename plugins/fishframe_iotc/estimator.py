"""The bigeye procedure's production model as an estimator."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
from attrs import frozen

from fishframe import Estimate, EstimationModel, InputError, Observations, Variable, setting
from fishframe_iotc.model import Array, ModelFit, fit_model

_FIRST_VALUES = 5
_LAST_VALUES = 2
"""The index has collapsed if the mean of its last values is far below the mean of its first ones."""

_EXTRA = {
    "b_used": Variable(meaning="a percentile of the biomass in the last year of data", unit="t"),
    "b_used_over_k": Variable(meaning="that percentile of the biomass, over K"),
    "f_proxy": Variable(meaning="the F that takes MSY from K, -ln(1 - MSY / K)", unit="1/year"),
    "index_ratio": Variable(meaning="the mean of the last two index values over the mean of the first five"),
}
_STEPS = {
    "msy": "maximum sustainable yield",
    "k": "carrying capacity, K",
    "sigma_process": "sd of the process error",
    "q": "catchability of the index",
    "objective": "negative log-likelihood, with the priors",
    "b_last": "biomass in the last year of data",
    "b_last_se": "its standard error",
}


@frozen(kw_only=True)
class BigeyeModel(EstimationModel):
    """The state-space Pella-Tomlinson model of IOTC's bigeye procedure (Resolution 22/03).

    It takes the stock to be about unfished in its first year. It makes no forecast: its catch at any F is taken from a
    percentile of the biomass in the last year of data. Every fit starts afresh, as the adopted one does.

    References
    ----------
    .. [1] IOTC's Resolution 22/03. The method follows its owners' code, since the resolution's text was not seen.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_iotc import BigeyeModel, BigeyeRule
    >>> procedure = ff.Procedure(estimator=BigeyeModel(index="survey"), rule=BigeyeRule())
    >>> steps = procedure.advise("my-data.csv", previous=900).steps
    >>> print(f"MSY is about {round(steps['msy'], -2):.0f} t, and the last B/K is {steps['b_last'] / steps['k']:.1f}.")
    MSY is about 900 t, and the last B/K is 0.7.
    """

    index: str = setting("index", "The index of biomass")
    first_year: int | None = setting(None, "Leave out earlier data")
    percentile: float = setting(40.0, "The percentile of the last biomass that is used", at_least=1, at_most=99)

    def needs(self) -> set[str]:
        return {f"index:{self.index}"}

    def gives(self) -> set[str]:
        return {"msy", "catch_at"}

    def handles_gaps(self) -> set[str]:
        return {"indices"}

    def extra_variables(self) -> Mapping[str, Variable]:
        return _EXTRA

    def handles_late_start(self) -> bool:
        """It makes no forecast, so the month does not matter to it."""
        return True

    def step_meanings(self) -> Mapping[str, str]:
        return _STEPS

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        catch, index = self._data(observations)
        replicate_count = catch.shape[1]
        fitted = np.full((len(ModelFit._fields), replicate_count), np.nan)
        for replicate in range(replicate_count):
            fit = fit_model(catch[:, replicate], index[:, replicate])
            if fit is not None:
                fitted[:, replicate] = fit
        steps = dict(zip(ModelFit._fields, fitted, strict=True))

        # The percentile is that of a normal distribution, so a huge standard error could take it below zero.
        score = NormalDist().inv_cdf(self.percentile / 100)
        b_used = np.maximum(steps["b_last"] + score * steps["b_last_se"], 0.0)
        msy_over_k = steps["msy"] / steps["k"]
        failed = ~(msy_over_k < 1)
        return Estimate(
            msy=steps["msy"],
            catch_at=lambda f: -b_used * np.expm1(-np.asarray(f)),
            failed=failed,
            steps=steps,
            extra={
                "b_used": b_used,
                "b_used_over_k": b_used / steps["k"],
                "f_proxy": -np.log1p(-np.where(failed, np.nan, msy_over_k)),
                "index_ratio": np.array([_last_over_first(values) for values in index.T]),
            },
        )

    def _data(self, observations: Observations) -> tuple[Array, Array]:
        """The catch and the index, [year, replicate]. An index of zero is a gap."""
        last = observations.last_year_of("catch")
        first = int(observations.years[0])
        if self.first_year is not None:
            if self.first_year > last:
                raise InputError(f"is {self.first_year}, but the catches end in {last}.", "first_year")
            first = max(first, self.first_year)
        catch = observations.window("catch", first, last)
        index = observations.indices[self.index][(observations.years >= first) & (observations.years <= last)]
        has_value = index > 0
        count = has_value.sum(axis=0).min()
        if count < _FIRST_VALUES:
            raise InputError(
                f'the index "{self.index}" has {count} values from {first} to {last}, but the bigeye model needs at '
                f"least {_FIRST_VALUES}."
            )
        return catch, np.where(has_value, index, np.nan)


def _last_over_first(index: Array) -> float:
    """Gaps are passed over."""
    values = index[~np.isnan(index)]
    return float(values[-_LAST_VALUES:].mean() / values[:_FIRST_VALUES].mean())
