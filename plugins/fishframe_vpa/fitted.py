"""A fitted VPA as the methods that draw see it."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import attrs
import numpy as np

from fishframe import Draws, FittedModel
from fishframe_vpa.drawn_stock import VpaDraws
from fishframe_vpa.problem import Array, Model, Parameter, Problem, Survey
from fishframe_vpa.projection import VpaProjection, projection_of
from fishframe_vpa.search import search_from, starts_of
from fishframe_vpa.status import states_at, status_of

_SMALL_F = 0.01


class FittedVpa(FittedModel):
    """The parameters are the searched ones, in logs where they can be. The reference ages stay those of the fit."""

    def __init__(self, model: Model, x: Array, covariance: Array | None, reference: np.ndarray, more_ages: int) -> None:
        self._model, self._reference, self._more_ages = model, reference, more_ages
        self.names = ["log " * bool(log) + one.name for one, log in zip(model.searched, model.logged, strict=True)]
        self.estimate, self.covariance = x, covariance
        idle = model.objective(x)[1] == 0
        self.bounds = np.where(idle, x, model.lower), np.where(idle, x, model.upper)
        self._terminal_f = np.flatnonzero(model.terminal & (not model.problem.survivors))
        self.added_priors = [
            "The MCMC assumes priors that are flat in each parameter's log, within its bounds"
            + f"; for a terminal F, in ln(F + {_SMALL_F})" * bool(len(self._terminal_f))
            + "."
        ]
        self._predicted, self._sd = model.objective.log_predicted.copy(), np.sqrt(model.objective.variances)
        self._seen = ~np.isnan(model.observed)

    def stored(self) -> dict[str, Any]:
        problem = self._model.problem
        data = attrs.asdict(problem, recurse=False)
        data["surveys"] = [attrs.asdict(one) for one in problem.surveys]
        data["parameters"] = [one._asdict() for one in problem.parameters]
        found = {"estimate": self.estimate, "covariance": self.covariance, "reference": self._reference}
        return {"problem": data, "peel": len(problem.years) - len(self._model.years), **found}

    @classmethod
    def reopen(cls, stored: Mapping[str, Any], more_ages: int) -> "FittedVpa":
        def with_arrays(table: Mapping[str, Any], *names: str) -> dict[str, Any]:
            return {**table, **{name: np.array(table[name], dtype=float) for name in names}}

        data = with_arrays(stored["problem"], "catch", "weight", "spawning_fraction")
        data |= {name: np.array(data[name], dtype=int) for name in ("years", "ages")}
        data["surveys"] = [
            Survey(**with_arrays(one, "observed", "variance", "rows", "weight")) for one in data["surveys"]
        ]
        data["parameters"] = [
            Parameter(**one | ({"upper": np.inf} if one["upper"] is None else {})) for one in data["parameters"]
        ]
        covariance = None if stored["covariance"] is None else np.array(stored["covariance"], dtype=float)
        model, x = Model(Problem(**data), stored["peel"]), np.array(stored["estimate"], dtype=float)
        return cls(model, x, covariance, np.array(stored["reference"], dtype=bool), more_ages)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.reopen, (self.stored(), self._more_ages)

    def log_posterior(self, parameters: Array) -> float:
        """The data seldom rule out a tiny F, so a prior that is flat in ln F itself would favour endless fish."""
        return (
            -float(np.log1p(_SMALL_F * np.exp(-parameters[self._terminal_f])).sum())
            - self._model.objective(parameters)[0]
        )

    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> dict[str, Array]:
        states = states_at(self._model, parameters)
        with np.errstate(all="ignore"):
            status = status_of(self._model, states, self._reference, self._more_ages)
            found = {"biomass": states.ssb, "stock": status.stock, "harvest": status.harvest}
            found |= {"f01": status.f01, "ssb_f01": status.ssb_f01, "natural_mortality": states.natural_mortality}
            found |= {"terminal_f": states.f[-1], "terminal_numbers": states.numbers[-1]}
            found |= {"f_ratio": states.f[:, -1] / states.f[:, -2], "apical_f01": status.apical_f01}
        return {name: values.T for name, values in found.items()}

    def residuals(self) -> list[Array]:
        """With Stine's correction for the mean, which q takes up."""
        scores = (self._model.observed - self._predicted) / self._sd
        own = [row[seen] for row, seen in zip(scores, self._seen, strict=True) if seen.any()]
        return [one / np.sqrt(1 - 1 / max(len(one), 2)) for one in own]

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> Array:
        """The logs of the indices. Catches are exact, as the VPA assumes."""
        observed = self._model.observed.copy()
        observed[self._seen] = self._predicted[self._seen] + self._sd[self._seen] * np.concatenate(errors)
        return observed

    def refit(self, data: Array, attempt: int) -> Array | None:
        model = self._model
        model.objective.observe(data)
        try:
            found = search_from(model, next(islice(starts_of(model, self.estimate), attempt, None)))
        finally:
            model.objective.observe(model.observed)
        return found.x.clip(*self.bounds) if found.converged else None

    def operating_model(self, draws: Draws) -> VpaProjection | None:
        model = self._model
        status = status_of(model, states_at(model, self.estimate[None]), self._reference, self._more_ages)
        if not status.apical_f01[0] > 0:
            return None
        by_draw = {name: draws.values[name] for name in ("terminal_f", "f_ratio", "natural_mortality", "apical_f01")}
        own = VpaDraws(catch=model.catch, **by_draw)  # type: ignore[arg-type]
        point = projection_of(model, status.apical_f01[0], self._reference, np.full(3, np.nan))
        return attrs.evolve(point, draws=own, status_uncertainty=True)
