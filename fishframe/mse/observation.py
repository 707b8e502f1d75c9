"""From the truth to what is reported: lognormal AR(1) error, and indices scaled to their published values."""

import copy
from collections.abc import Mapping, Sequence

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError
from fishframe.base.randomness import autocorrelated, normal_draws
from fishframe.components.operating_model import Outline, Simulation
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.values.cycle import Observations


class Observer:
    """Draws each error once, for history and the projection together, so every procedure meets the same ones."""

    def __init__(self, outline: Outline, history: Simulation, replicates: Sequence[int], seed: int, years: int) -> None:
        self._outline, self._replicates, self._seed = outline, replicates, seed
        self._span = len(outline.history) + years
        self._catch = {stock: self._error(outline.catch_error, stock, "catch") for stock in outline.managed}
        self._reported: dict[str, Array] = {}
        self._at_age: dict[tuple[str, str], Array] = {}
        self._index = {
            name: self._index_factor(name, outline.indices[name], self._response(name, abundance))
            for stock in outline.managed
            for name, abundance in history.observable(stock, with_ages=False).indices.items()
        }

    def missing(self, unreported: Mapping[str, float]) -> "Observer":
        """An observer who, after history, sees each stock's catch over 1 + `unreported`."""
        other, projected = copy.copy(self), np.arange(self._span) >= len(self._outline.history)
        other._reported = {stock: 1 / (1 + more * projected) for stock, more in unreported.items() if more}
        return other

    def observe(self, simulation: Simulation, stock: str, last_year: int, *, with_ages: bool = False) -> Observations:
        """What has been reported on a stock up to `last_year`. Every array is new, so a rule cannot harm another."""
        true, count = simulation.observable(stock, with_ages=with_ages), last_year - self._outline.history[0] + 1
        at_age, by_index = None, {}
        if true.catch_at_age is not None and (errors := self._outline.catch_at_age_error) is not None:
            error = errors[stock] if isinstance(errors, Mapping) else errors
            at_age = self._aged(true.catch_at_age[:count], error, stock, "catch at age")
            by_index = {
                name: self._aged(values[:count], error, stock, f"catch at age of {name}")
                for name, values in true.index_catch_at_age.items()
            }
        return Observations(
            years=true.years[:count].copy(),
            catch=self._declared(true.catch[:count], stock) * self._catch[stock][:count],
            indices={
                name: self._response(name, values[:count]) * self._index[name][:count]
                for name, values in true.indices.items()
            },
            ages=true.ages,
            catch_at_age=at_age,
            index_catch_at_age=by_index,
        )

    def _declared(self, catch: Array, stock: str) -> Array:
        """A catch, [year, ...], without the part that goes unreported."""
        return (catch.T * self._reported[stock][: len(catch)]).T if stock in self._reported else catch

    def _response(self, name: str, abundance: Array) -> Array:
        power = self._outline.indices[name].power
        return abundance if power == 1 else abundance**power

    def _aged(self, true: Array, error: ObservationError, stock: str, purpose: str) -> Array:
        if (stock, purpose) not in self._at_age:
            self._at_age[stock, purpose] = self._error(error, stock, purpose, true.shape[1:2])
        return self._declared(true, stock) * self._at_age[stock, purpose][: len(true)]

    def _error(
        self, error: ObservationError, stock: str, purpose: str, shape: tuple[int, ...] = (), known: Array | None = None
    ) -> Array:
        """Reported over true, [year, *shape, replicate]. `known` gives its log in some years, and NaN in the rest."""
        size = (self._span, *shape)
        if error.sigma > 0:
            draws = normal_draws(self._seed, self._replicates, stock, purpose, size)
        else:
            draws = np.zeros((*size, len(self._replicates)))
        bias = _bias(error)
        return np.exp(
            autocorrelated(draws, error.sigma, error.autocorrelation, None if known is None else known + bias) - bias
        )

    def _index_factor(self, name: str, index: Index, abundance: Array) -> Array:
        """The index over its response to the fish, [year, replicate]: q times the error, or NaN in a gap."""
        start = 0 if index.first_year is None else index.first_year - self._outline.history[0]
        if (abundance[start:] <= 0).any() or np.isnan(abundance[start:]).all():
            raise InputError("sees no fish in some year of history.", f"operating_model.indices.{name}")
        covered = np.arange(self._span) >= start
        known = np.full((self._span, abundance.shape[1]), np.nan)
        if index.published:
            years, published = slice(start, start + len(index.published)), np.array(index.published)
            log_ratio = np.log(published[:, None] / abundance[years])
            log_q = np.nanmean(log_ratio, axis=0) + _bias(index.error)
            if not index.scale_only:
                known[years] = log_ratio - log_q
                covered[years] = ~np.isnan(published)
            q = np.exp(log_q)
        else:
            q = divide(1.0, np.nanmean(abundance[start:], axis=0))
        return np.where(covered[:, None], q * self._error(index.error, index.stock, f"index {name}", (), known), np.nan)


def _bias(error: ObservationError) -> float:
    return error.sigma**2 / 2 if error.bias_corrected else 0.0
