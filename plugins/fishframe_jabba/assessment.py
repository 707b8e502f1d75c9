"""A JABBA fit as an `Assessment`: its status, from its own posterior."""

from typing import Any

import numpy as np

from fishframe import Assessment, InputError, OperatingModel, Posterior, Status
from fishframe_jabba.fit import JabbaFit, Quantiles
from fishframe_jabba.operating_model import JabbaModel
from fishframe_jabba.production import Array

_STOCK = {"ssb_msy": ("BBmsy", "B/Bmsy"), "ssb0": ("BB0", "B/K"), "ssb": ("B", "B")}
_HARVEST = {"f_msy": ("FFmsy", "F/Fmsy"), "f": ("F", "F")}
"""For each reference point: JABBA's name for status against it, and its label."""
_WIDTH_OF_INTERVAL = 2 * 1.959964
"""Of a 95% interval, in standard deviations."""


class JabbaAssessment(Assessment):
    has_own_model = True
    has_posterior = True
    has_absolute_status = True
    drawn_by = "mcmc"

    def __init__(self, fit: JabbaFit) -> None:
        self._fit = fit
        self.end_year = fit.years[-1]
        self.notes = fit.notes

    def summary(self) -> dict[str, Any]:
        """Exploitable biomass stands under the names of SSB. Each figure is JABBA's own median."""
        fit = self._fit
        return {
            "program": "JABBA",
            "scenario": fit.scenario,
            "model_type": fit.model_type,
            "start_year": fit.years[0],
            "end_year": self.end_year,
            "ssb0": fit.reference_points["k"],
            "ssb_msy": fit.reference_points["bmsy"],
            "f_msy": fit.reference_points["fmsy"],
            "msy": fit.reference_points["msy"],
            "biomass_basis": "exploitable biomass as the year starts",
            "f_basis": "catch over that biomass",
            "draws": len(fit.last_stock),
            "draws_from_year": fit.years_with_draws[0],
            "indices": ", ".join(fit.indices),
            "years": list(fit.years),
            "ssb": fit.summaries["B"].median.tolist(),
            "f": fit.summaries["F"].median.tolist(),
        }

    def catches(self) -> dict[int, float]:
        return {self.end_year: float(self._fit.catch[-1])}

    def status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        """JABBA's medians, with the spread of the draws.

        A year without draws has the spread of JABBA's interval, and the correlation of the last year.
        """
        self._require_known(biomass, f)
        stock_name, stock_basis = _STOCK[biomass]
        harvest_name, harvest_basis = _HARVEST[f]
        stock = self._fit.summaries[stock_name]
        harvest = self._fit.summaries[harvest_name]
        spread = np.full((3, len(self._fit.years)), np.nan)
        if with_errors:
            draws = self.posterior(biomass, f)
            of_draws = _spread_of_logs(draws.stock, draws.harvest)
            spread[:] = _sd_of_interval(stock), _sd_of_interval(harvest), np.full_like(stock.median, of_draws[2, -1])
            spread[:, -len(draws.years) :] = of_draws
        return Status(
            years=np.array(self._fit.years),
            stock=stock.median,
            harvest=harvest.median,
            sd_log_stock=spread[0],
            sd_log_harvest=spread[1],
            corr_log=spread[2],
            stock_basis=stock_basis,
            harvest_basis=harvest_basis,
            assumptions=(_SPREAD_WITHOUT_DRAWS,) if with_errors and not self._fit.has_trajectories else (),
        )

    def posterior(self, biomass: str, f: str) -> Posterior:
        self._require_known(biomass, f)
        fit = self._fit
        curve = fit.curve
        ones = np.ones_like(curve.k)
        stock = fit.states.biomass / {"ssb_msy": curve.b_msy, "ssb0": curve.k, "ssb": ones}[biomass][:, None]
        harvest = fit.states.f / {"f_msy": curve.f_msy, "f": ones}[f][:, None]
        return Posterior(
            years=np.array(fit.years_with_draws),
            stock=stock,
            harvest=harvest,
            msy=curve.msy,
            ssb0=curve.k,
            ssb_msy=curve.b_msy,
        )

    def operating_model(self) -> OperatingModel:
        return JabbaModel(fit=self._fit, p_lim=self._fit.p_lim, indices=dict(self._fit.indices))

    def replay(self) -> dict[str, Any]:
        """The medians of our draws beside JABBA's own. Without trajectories, only the last year can be compared."""
        fit = self._fit
        states = fit.replayed()
        years = slice(-len(fit.years_with_draws), None)
        catch = np.median(states.f * states.biomass, axis=0)
        return {
            "years": list(fit.years_with_draws),
            "ssb": np.median(states.biomass, axis=0).tolist(),
            "run_ssb": fit.summaries["B"].median[years].tolist(),
            "catch": catch.tolist(),
            "run_catch": (fit.catch if fit.estimated_catch is None else fit.estimated_catch)[years].tolist(),
            "f": np.median(states.f, axis=0).tolist(),
            "run_f": fit.summaries["F"].median[years].tolist(),
            "msy": float(np.median(fit.curve.msy)),
            "run_msy": fit.reference_points["msy"],
            "ssb_msy": float(np.median(fit.curve.b_msy)),
            "run_ssb_msy": fit.reference_points["bmsy"],
            "assumptions": [] if fit.has_trajectories else [_ONLY_THE_LAST_YEAR],
        }

    def _require_known(self, biomass: str, f: str) -> None:
        for asked, known in ((biomass, _STOCK), (f, _HARVEST)):
            if asked not in known:
                cause = f"has no {asked}, since a production model has no ages. Use ssb_msy or ssb0, and f_msy."
                raise InputError(cause, source=self._fit.source)


_SPREAD_WITHOUT_DRAWS = (
    "The file has draws of its last year only. In an earlier year, the spread is that of JABBA's 95% intervals, and "
    "the correlation of the two ratios is assumed to be that of the last year."
)
_ONLY_THE_LAST_YEAR = (
    "The file has draws of its last year only, so earlier years cannot be replayed. JABBA keeps them all with "
    "save.trj = TRUE."
)


def _spread_of_logs(stock: Array, harvest: Array) -> Array:
    """The sd of each log and their correlation, [3, year], from draws [draw, year]. An F of zero has no spread."""
    logs = np.log(np.maximum([stock, harvest], np.finfo(float).tiny))
    logs -= logs[:, :1]  # so that equal values give exactly zero
    logs -= logs.mean(axis=1, keepdims=True)
    sd_stock, sd_harvest = np.sqrt((logs**2).mean(axis=1))
    covariance = (logs[0] * logs[1]).mean(axis=0)
    scale = sd_stock * sd_harvest
    return np.array([sd_stock, sd_harvest, np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)])


def _sd_of_interval(quantiles: Quantiles) -> Array:
    ratio = np.divide(quantiles.upper, quantiles.lower, out=np.ones_like(quantiles.lower), where=quantiles.lower > 0)
    return np.asarray(np.log(np.maximum(ratio, 1)) / _WIDTH_OF_INTERVAL)
