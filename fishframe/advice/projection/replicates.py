"""`Replicates`: how much each replicate of a projection counts, and which draw it started from."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from attrs import frozen

from fishframe.advice.projection.projection import Projection
from fishframe.base.arrays import Array, Positions
from fishframe.components.values.status import weighted_quantiles

_FEWEST_DRAWS_TO_TRUST = 100


@frozen(kw_only=True, eq=False)
class Replicates:
    """Each array has an entry for each replicate. Every summary over the replicates takes its weights from here."""

    models: np.ndarray
    """The name of its state of nature."""
    weights: Array
    """They add up to one. They differ only where each run of a grid is projected once, and not drawn by its weight."""
    origins: Positions
    """The number of the draw that it started from. Replicates that share one are not independent of each other."""

    @classmethod
    def of(cls, projection: Projection, results: xr.Dataset) -> "Replicates":
        """`results` are those of the one stock."""
        models = results["model"].values
        weights = np.ones(len(models))
        if projection.each_run_once:
            weights = np.array([projection.basis.run_weights[model] for model in models], dtype=float)
        return cls(models=models, weights=weights / weights.sum(), origins=_origins(projection, results))

    @property
    def model_weights(self) -> "pd.Series[float]":
        return pd.Series(self.weights).groupby(self.models).sum()

    @property
    def independent_draws(self) -> int:
        return len(np.unique(self.origins))

    def mean(self, values: xr.DataArray) -> xr.DataArray:
        mean = values.weighted(xr.DataArray(self.weights, dims="replicate")).mean("replicate", skipna=False)
        if values.dtype == bool:  # rounding must not make a share differ from 1 where all replicates agree
            return mean.round(13)
        return mean

    def quantiles(self, values: xr.DataArray, levels: Sequence[float]) -> Array:
        """[level, the other axes of `values`]. Between replicates of equal weight they are interpolated."""
        by_replicate = values.transpose("replicate", ...).values
        if not np.ptp(self.weights):
            return np.asarray(np.quantile(by_replicate, levels, axis=0))
        return np.apply_along_axis(weighted_quantiles, 0, by_replicate, self.weights, np.array(levels))

    def notes(self) -> list[str]:
        """A warning if a few draws are used over and over, which the number of replicates would hide."""
        draws = self.independent_draws
        if draws >= min(len(self.origins), _FEWEST_DRAWS_TO_TRUST):
            return []
        if len(self.origins) < 2 * draws:  # a few repeats are only the luck of choosing from many draws
            return []
        return [
            f"The {len(self.origins):,} replicates start from only {draws:,} different draws. The Monte Carlo errors "
            "allow for that. To narrow them, make more draws: more replicates will do little."
        ]


def _origins(projection: Projection, results: xr.Dataset) -> Positions:
    numbers = np.arange(results.sizes["replicate"])
    if projection.basis.status_uncertainty is False and projection.basis.draws != "bootstrap":
        return numbers
    if projection.fit_draws is not None:  # the replicates take these in turn
        return numbers % projection.fit_draws
    if projection.basis.draws == "bootstrap":  # each run is a draw
        return np.asarray(pd.factorize(results["model"].values)[0])
    if projection.basis.draws == "mcmc":
        return _by_starting_status(projection, results)
    return numbers


def _by_starting_status(projection: Projection, results: xr.Dataset) -> Positions:
    """Each replicate picks a draw of its run's chain, which is all that its last assessed year depends on."""
    last_year = results.sel(history_year=projection.basis.end_year or projection.outline.history[-1])
    starts = pd.DataFrame({name: last_year[name].values for name in ("model", "history_ssb_ratio", "history_f_ratio")})
    return np.asarray(starts.groupby(list(starts), sort=False, dropna=False).ngroup())
