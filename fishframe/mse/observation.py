"""From the truth to what is reported: lognormal AR(1) error, and indices scaled to their published values."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError
from fishframe.base.randomness import autocorrelated, normal_draws
from fishframe.components.operating_model import Outline, Simulation
from fishframe.components.sampling import ObservationError
from fishframe.components.table import plain
from fishframe.components.values.changes import with_wider_spread
from fishframe.components.values.cycle import Observations
from fishframe.mse.index_scale import mean_of_reference_years, with_given_errors


class Observer:
    """Draws each error once, for history and the projection together, so every procedure meets the same ones."""

    def __init__(
        self,
        outline: Outline,
        history: Simulation,
        replicates: Sequence[int],
        seed: int,
        years: int,
        *,
        with_indices: bool = True,
    ) -> None:
        """Without indices it reports only catches, which spares drawing the errors of what nobody reads."""
        self._outline = outline
        self._replicates = replicates
        self._seed = seed
        self._total_years = len(outline.history) + years

        # Each of these holds multipliers that turn true values into reported ones, with the year as the first axis.
        self._catch_errors = {stock: self._draw_error(outline.catch_error, stock, "catch") for stock in outline.managed}
        self._reported_shares: dict[str, Array] = {}
        self._real_values: Mapping[str, tuple[float, ...]] = {}
        self._errors_at_age: dict[tuple[str, str], Array] = {}
        self._index_factors: dict[str, Array] = {}
        self._own_draws: dict[tuple[str, str], Array] = {}
        self._with_indices = with_indices
        if with_indices:
            for stock in outline.managed:
                for name, abundance in history.observable(stock, with_ages=False).indices.items():
                    self._index_factors[name] = self._index_factor(name, self._response(name, abundance))

    def with_unreported(self, unreported: Mapping[str, float]) -> "Observer":
        """An observer who, after history, sees each stock's catch divided by 1 + `unreported`."""
        is_projected = np.arange(self._total_years) >= len(self._outline.history)
        observer = copy.copy(self)
        observer._reported_shares = {
            stock: np.where(is_projected, 1 / (1 + excess), 1.0) for stock, excess in unreported.items() if excess
        }
        return observer

    def with_real_values(self, real_values: Mapping[str, tuple[float, ...]]) -> "Observer":
        """An observer who sees these values of some indices in the first projected years, where they are not NaN."""
        observer = copy.copy(self)
        observer._real_values = real_values
        return observer

    def observe(self, simulation: Simulation, stock: str, last_year: int, *, with_ages: bool = False) -> Observations:
        """What has been reported on a stock up to `last_year`. Every array is new, so a rule cannot harm another."""
        true = simulation.observable(stock, with_ages=with_ages)
        years = last_year - self._outline.history[0] + 1

        catch_at_age = None
        index_catch_at_age = {}
        errors = self._outline.catch_at_age_error
        if true.catch_at_age is not None and errors is not None:
            error = errors[stock] if isinstance(errors, Mapping) else errors
            catch_at_age = self._reported_at_age(true.catch_at_age[:years], error, stock, "catch at age")
            for name, catch in true.index_catch_at_age.items():
                index_catch_at_age[name] = self._reported_at_age(catch[:years], error, stock, f"catch at age of {name}")

        indices = {
            name: self._response(name, abundance[:years]) * self._index_factors[name][:years]
            for name, abundance in true.indices.items()
            if self._with_indices
        }
        for name in indices.keys() & self._real_values.keys():
            projected = indices[name][len(self._outline.history) :]
            for row, value in zip(projected, self._real_values[name], strict=False):
                if not np.isnan(value):
                    row[:] = value
        return Observations(
            years=true.years[:years].copy(),
            catch=self._without_unreported(true.catch[:years], stock) * self._catch_errors[stock][:years],
            indices=indices,
            ages=true.ages,
            catch_at_age=catch_at_age,
            index_catch_at_age=index_catch_at_age,
            normal_draws=self.draws_up_to(stock, last_year),
        )

    def draws_up_to(self, stock: str, last_year: int) -> Callable[[str], Array]:
        """A procedure's `normal_draws`."""
        return partial(self._draws_for_procedure, stock, last_year - self._outline.history[0] + 1)

    def _draws_for_procedure(self, stock: str, years: int, purpose: str) -> Array:
        if (stock, purpose) not in self._own_draws:
            size = (self._total_years,)
            draws = normal_draws(self._seed, self._replicates, stock, f"procedure: {purpose}", size)
            self._own_draws[stock, purpose] = draws
        return self._own_draws[stock, purpose][:years].copy()

    def _without_unreported(self, catch: Array, stock: str) -> Array:
        """A catch, [year, ...], without the part that goes unreported."""
        if stock not in self._reported_shares:
            return catch
        shares = self._reported_shares[stock][: len(catch)]
        return (catch.T * shares).T  # transposed, so that the shares meet the axis of years

    def _response(self, name: str, abundance: Array) -> Array:
        """The abundance that an index sees, raised to the index's power."""
        power = self._outline.indices[name].power
        return abundance if power == 1 else abundance**power

    def _reported_at_age(self, catch: Array, error: ObservationError, stock: str, purpose: str) -> Array:
        """A true catch, [year, age, replicate], as it is reported. Its errors are drawn when first needed."""
        if (stock, purpose) not in self._errors_at_age:
            self._errors_at_age[stock, purpose] = self._draw_error(error, stock, purpose, shape=catch.shape[1:2])
        return self._without_unreported(catch, stock) * self._errors_at_age[stock, purpose][: len(catch)]

    def _draw_error(
        self,
        error: ObservationError,
        stock: str,
        purpose: str,
        *,
        shape: tuple[int, ...] = (),
        known_log_error: Array | None = None,
    ) -> Array:
        """Reported over true, [year, *shape, replicate]. `known_log_error` is NaN in the years to be drawn."""
        size = (self._total_years, *shape)
        if error.sigma > 0:
            draws = normal_draws(self._seed, self._replicates, stock, purpose, size)
        else:
            draws = np.zeros((*size, len(self._replicates)))
        correction = _bias_correction(error)
        known_deviations = None if known_log_error is None else known_log_error + correction
        return np.exp(autocorrelated(draws, error.sigma, error.autocorrelation, known_deviations) - correction)

    def _index_factor(self, name: str, response: Array) -> Array:
        """The index over its response to the fish, [year, replicate]: q times the error, or NaN in a gap.

        `response` is for the years of history.
        """
        index = self._outline.indices[name]
        start = 0 if index.first_year is None else index.first_year - self._outline.history[0]
        if (response[start:] <= 0).any() or np.isnan(response[start:]).all():
            raise InputError("sees no fish in some year of history.", f"operating_model.indices.{name}")

        is_covered = np.arange(self._total_years) >= start
        known_log_error = np.full((self._total_years, response.shape[1]), np.nan)
        if index.published:
            published = np.array(plain(index.published))
            published_years = slice(start, start + len(published))
            log_ratio = np.log(published[:, None] / response[published_years])
            log_q = np.nanmean(log_ratio, axis=0) + _bias_correction(index.error)
            if index.q is not None:
                log_q = np.full_like(log_q, np.log(index.q))
            q = np.exp(log_q)
            if not index.scale_only:
                known_log_error[published_years] = log_ratio - log_q
                is_covered[published_years] = ~np.isnan(published)
        elif index.q is not None:
            q = np.full(response.shape[1], index.q)
        else:
            q = divide(1.0, np.nanmean(response[start:], axis=0))

        known_log_error = with_given_errors(index, known_log_error, self._replicates)
        error = self._draw_error(index.error, index.stock, f"index {name}", known_log_error=known_log_error)
        if index.reference_years:
            q = 1 / mean_of_reference_years(index, response * error[: len(response)], self._outline.history)
        return np.where(is_covered[:, None], q * self._with_changes(name, error), np.nan)

    def _with_changes(self, name: str, error: Array) -> Array:
        """An index's error, [year, replicate], under the changes of its sigma and of its catchability."""
        changes = self._outline.changes
        if not changes.listed:
            return error
        index = self._outline.indices[name]
        years = self._outline.history[0] + np.arange(len(error))
        sigma = changes.factors("index_sigma", years.tolist(), stock=index.stock, index=name)
        catchability = changes.factors("index_catchability", years.tolist(), stock=index.stock, index=name)
        return with_wider_spread(error, _bias_correction(index.error), sigma) * catchability[:, None]


def _bias_correction(error: ObservationError) -> float:
    """What is taken from the log error, so that the reports are right in the mean."""
    return error.sigma**2 / 2 if error.bias_corrected else 0.0
