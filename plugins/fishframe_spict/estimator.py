"""SPiCT as an estimator: in the closed loop, and on a user's data.

Every command imports every plugin, so a module that only one method needs is imported in that method.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from attrs import frozen

from fishframe import (
    CatchAndIndices,
    Estimate,
    Fit,
    FittedModel,
    InputError,
    Observations,
    RealData,
    Series,
    fills_in_new_fields,
    option,
)
from fishframe_kernels.search import search
from fishframe_spict.fit.cautions import listed_times
from fishframe_spict.fit.problem import Problem, part_of
from fishframe_spict.fit.starts import starts
from fishframe_spict.parameters import LOG_B, free_positions, q_positions
from fishframe_spict.priors import sdi_priors_by_name
from fishframe_spict.production import Array
from fishframe_spict.settings import Settings, advice_start
from fishframe_spict.settings_file import settings_in

if TYPE_CHECKING:
    import pandas as pd

_INSTANT = 1e-6
"""An index has no duration. It is given this one, in years, so that a value at a year's start falls in that year."""


@fills_in_new_fields
@frozen(kw_only=True)
class Spict(Settings):
    """SPiCT, a state-space Pella-Tomlinson model in continuous time, fitted to catches and indices of biomass.

    References
    ----------
    .. [1] Pedersen and Berg (2017). A stochastic surplus production model in continuous time. Fish Fish. 18, 226-243.

    Examples
    --------
    This fits Schaefer's curve in quarterly steps.

    >>> import fishframe as ff
    >>> from fishframe_spict import Spict
    >>> fitted = ff.fit(Spict(shape=2, steps_a_year=4), "my-data.csv")
    >>> print(f"B/Bmsy is {fitted.stock[-1]:.1f}, and MSY is about {fitted.msy.round(-2):.0f} t.")
    B/Bmsy is 1.2, and MSY is about 900 t.
    """

    def needs(self) -> set[str]:
        return {f"index:{name}" for name in self.indices}

    def gives(self) -> set[str]:
        return {"b_ratio", "f_ratio", "f_msy", "msy", "catch_at"}

    def also_gives(self, true_parts: set[str]) -> set[str]:
        return {"biomass", "f", "errors:b_ratio", "errors:f_ratio"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices"}

    def handles_late_start(self) -> bool:
        return True

    def for_real_data(self, data: RealData) -> "Spict":
        data.note(
            f"Every index is taken to be observed {12 * self.index_time:g} months into its year, whatever time the "
            "data give. The setting estimator.index_time changes that."
        )
        return self

    def step_meanings(self) -> Mapping[str, str]:
        return {
            "fmsy": "F at MSY",
            "bmsy": "biomass at MSY",
            "f_at_start": "F as the advice starts",
            "b_ratio_at_start": "B/Bmsy as the advice starts",
        }

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        """F is assumed to stay as it last was until `year`."""
        from fishframe_spict.loop.estimate import estimate_in_loop

        return estimate_in_loop(self, observations, year, previous)

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        return settings_in(data)

    def fit(self, data: Path, peel: int = 0) -> Fit:
        read = CatchAndIndices.read(data, index_time=self.index_time, indices=self.indices)
        catch = read.catch
        dated_catch = part_of(catch, catch.value > 0) if self.zero_catch == "unknown" else catch
        end = _end_of_data([dated_catch, *read.indices]) - peel
        # Zeros that are unknown may lie after the end. The whole fit keeps them, so that it can warn of them.
        catch = _between(catch, self.first_year, end if peel else np.inf)
        indices = [_between(index, self.first_year, end) for index in read.indices]

        fitted_names = [index.name for index in indices]
        priors = sdi_priors_by_name(self, read.all_index_names)
        used_priors = {name: prior for name, prior in priors.items() if name in fitted_names}
        estimator = self if used_priors == self.prior_sdi_of else attrs.evolve(self, prior_sdi_of=used_priors)
        fit = estimator.fit_series(catch, indices, [*read.notes, *self._notes_on_priors(priors, fitted_names)])
        hindcast = estimator._hindcast(dated_catch, read.indices, end) if peel else None
        return attrs.evolve(fit, assumptions=(*read.assumptions, *fit.assumptions), hindcast=hindcast)

    def _hindcast(self, catch: Series, indices: Sequence[Series], end: float) -> "pd.DataFrame | None":
        """The indices of the year after the time `end`, from a fit that has the catch of that year but no index."""
        import pandas as pd

        known = [_between(index, self.first_year, end) for index in indices]
        problem = Problem(_between(catch, self.first_year, end + 1), known, self.steps_a_year, self, int(end) + 1)
        free = free_positions(self.shape, problem.prior_terms.fixed_log_q)
        optimum = search(problem.likelihood, free, starts(problem, self.shape), exact=False)
        if optimum is None or not optimum.converged:
            return None
        rows = []
        for index, log_q in zip(indices, optimum.theta[q_positions(len(indices))], strict=True):
            unseen = _between(index, int(end), end + 1)
            predicted = np.exp(log_q + optimum.states[LOG_B, problem.nearest(unseen.time)])
            rows += [(index.name, *row) for row in zip(unseen.time, unseen.value, predicted, strict=True)]
        return pd.DataFrame(rows, columns=["series", "time", "observed", "predicted"])

    def fit_series(self, catch: Series, indices: Sequence[Series], notes: Sequence[str] = ()) -> Fit:
        """Fit series that are already in memory, without reading any file.

        Parameters
        ----------
        catch
            The catches, in tonnes. The setting `zero_catch` says what a catch of zero means.
        indices
            The indices of biomass. All of them are fitted.
        notes
            Sentences to add to the fit's own notes.

        Returns
        -------
        Fit
            The estimated biomass, F and reference points, with their errors.
        """
        from fishframe_spict.fit.summary import summarise

        is_zero = catch.value == 0
        if is_zero.any() and self.zero_catch != "closure":
            when = listed_times(part_of(catch, is_zero))
            if self.zero_catch is None:
                raise InputError(
                    f"the catch is zero in {when}. If there was no fishing, give "
                    f"{option('settings', {'zero_catch': 'closure'})}. If the catch is not known, leave its cell "
                    f"empty or give {option('settings', {'zero_catch': 'unknown'})}."
                )
            notes = [*notes, f"The catch is zero in {when}, and that is treated as unknown."]
            catch = part_of(catch, catch.value > 0)

        problem = Problem(catch, indices, self.steps_a_year, self, self.advice_year, advice_start(self))
        free = free_positions(self.shape, problem.prior_terms.fixed_log_q)
        optimum = search(problem.likelihood, free, starts(problem, self.shape), exact=True)
        if optimum is None:
            raise InputError("SPiCT finds no biomass and F that could have given these data, from any start.")
        return summarise(self, problem, optimum, notes)

    def _notes_on_priors(self, priors: Collection[str], fitted_names: Sequence[str]) -> Iterator[str]:
        """`priors` has the names of the indices that have a prior of their own."""
        not_fitted = [name for name in priors if name not in fitted_names]
        if not_fitted:
            yield f"These indices are not fitted, so their priors are not used: {', '.join(not_fitted)}."
        if self.prior_sdi and all(name in priors for name in fitted_names):
            yield "prior_sdi is not used, since every index has its own prior in prior_sdi_of."

    def reopen(self, stored: Mapping[str, Any]) -> FittedModel:
        from fishframe_spict.fit.fitted import FittedSpict

        return FittedSpict.reopen(self, stored)


def _end_of_data(all_series: Sequence[Series]) -> float:
    """The time at which the last year with any data ends."""
    last_ends = [_ends(series)[-1] for series in all_series if len(series.time) > 0]
    return float(np.ceil(max(last_ends, default=0)))


def _between(series: Series, first_year: int | None, end: float) -> Series:
    """The observations that start in `first_year` or later, and that are over by the time `end`."""
    is_kept = _ends(series) <= end + 1e-9
    if first_year:
        is_kept &= series.time >= first_year
    return part_of(series, is_kept)


def _ends(series: Series) -> Array:
    return np.asarray(series.time + np.maximum(series.duration, _INSTANT))
