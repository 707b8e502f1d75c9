"""A fitted VPA, in the form that the bootstrap, the MCMC and the parameter Monte Carlo need."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import attrs
import numpy as np

from fishframe import Draws, FittedModel
from fishframe_vpa.drawn_stock import VpaDraws
from fishframe_vpa.problem import Array, Flags, Model, Parameter, Problem, Survey
from fishframe_vpa.projection import VpaProjection, projection_of
from fishframe_vpa.schedules import Schedules
from fishframe_vpa.search import search_from, starting_points
from fishframe_vpa.status import states_at, status_of

_SMALL_F = 0.01
"""The MCMC's prior on a terminal F is flat in ln(F + this)."""
_LARGEST_LOG = 700.0
"""The exponential of a much larger number overflows."""


class FittedVpa(FittedModel):
    """The parameters are the searched ones, in logs where they can be. The reference ages stay those of the fit."""

    def __init__(
        self, model: Model, x: Array, covariance: Array | None, is_reference_age: Flags, more_ages: int
    ) -> None:
        self._model = model
        self._is_reference_age = is_reference_age
        self._more_ages = more_ages
        self.estimate = x
        self.covariance = covariance
        self.names = [
            f"log {parameter.name}" if is_logged else parameter.name
            for parameter, is_logged in zip(model.searched, model.logged, strict=True)
        ]
        # A parameter that has no effect gets equal bounds, so that no draw moves it.
        has_no_effect = model.gradient_at(x) == 0
        self.bounds = (np.where(has_no_effect, x, model.lower), np.where(has_no_effect, x, model.upper))

        # The model is now at x. These three are [index, year].
        self._log_predicted = model.objective.log_predicted.copy()
        self._sd = np.sqrt(model.objective.variances)
        self._has_value = ~np.isnan(model.observed)

        self._is_terminal_f = np.zeros_like(model.terminal) if model.problem.survivors else model.terminal
        priors = "The MCMC assumes priors that are flat in each parameter's log, within its bounds"
        if self._is_terminal_f.any():
            priors += f"; for a terminal F, in ln(F + {_SMALL_F})"
        self.added_priors = [f"{priors}."]

    def stored(self) -> dict[str, Any]:
        problem = self._model.problem
        return {
            "problem": _stored_problem(problem),
            "peel": len(problem.years) - len(self._model.years),
            "estimate": self.estimate,
            "covariance": self.covariance,
            "reference": self._is_reference_age,
        }

    @classmethod
    def reopen(cls, stored: Mapping[str, Any], more_ages: int) -> "FittedVpa":
        """Make it again from what `stored` gave, whether or not that has been through JSON."""
        model = Model(_reopened_problem(stored["problem"]), stored["peel"])
        x = np.array(stored["estimate"], dtype=float)
        covariance = None if stored["covariance"] is None else np.array(stored["covariance"], dtype=float)
        return cls(model, x, covariance, np.array(stored["reference"], dtype=bool), more_ages)

    def __reduce__(self) -> tuple[Any, ...]:
        """The kernel's objective cannot be pickled, so a copy is built from the stored form."""
        return self.reopen, (self.stored(), self._more_ages)

    def log_posterior(self, parameters: Array) -> float:
        """The data seldom rule out a tiny F, so a prior that is flat in ln F itself would favour endless fish.

        The prior is flat in ln(F + 0.01) instead. Its density in ln F is F / (F + 0.01).
        """
        # For so few numbers, plain floats are quicker than NumPy.
        log_terminal_f = parameters[self._is_terminal_f].tolist()
        log_prior = -sum(math.log1p(_SMALL_F * math.exp(min(-log_f, _LARGEST_LOG))) for log_f in log_terminal_f)
        return log_prior - self._model.value_at(parameters)

    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> dict[str, Array]:
        states = states_at(self._model, parameters)
        with np.errstate(all="ignore"):
            status = status_of(self._model, states, self._is_reference_age, self._more_ages)
            f_ratio = states.f[:, -1] / states.f[:, -2]
        with_draws_last = {
            "biomass": states.ssb,
            "stock": status.stock,
            "harvest": status.harvest,
            "f01": status.f01,
            "ssb_f01": status.ssb_f01,
            "natural_mortality": states.natural_mortality,
            "terminal_f": states.f[-1],
            "terminal_numbers": states.numbers[-1],
            "f_ratio": f_ratio,
            "apical_f01": status.apical_f01,
        }
        return {name: values.T for name, values in with_draws_last.items()}

    def residuals(self) -> list[Array]:
        """Each index's standardised residuals, with Stine's correction for their mean, which q takes up."""
        standardised = (self._model.observed - self._log_predicted) / self._sd
        by_index = []
        for residuals, has_value in zip(standardised, self._has_value, strict=True):
            count = int(has_value.sum())
            if count:
                by_index.append(residuals[has_value] / np.sqrt(1 - 1 / max(count, 2)))
        return by_index

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> Array:
        """The logs of the indices, [index, year]. Catches are exact, as the VPA assumes."""
        has_value = self._has_value
        log_indices = self._model.observed.copy()
        log_indices[has_value] = self._log_predicted[has_value] + self._sd[has_value] * np.concatenate(errors)
        return log_indices

    def refit(self, data: Array, attempt: int) -> Array | None:
        model = self._model
        start = next(islice(starting_points(model, self.estimate), attempt, None))
        model.objective.observe(data)
        try:
            optimum = search_from(model, start)
        finally:
            model.objective.observe(model.observed)
        return optimum.x.clip(*self.bounds) if optimum.converged else None

    def operating_model(self, draws: Draws) -> VpaProjection | None:
        model = self._model
        states = states_at(model, self.estimate[np.newaxis])
        apical_f01 = status_of(model, states, self._is_reference_age, self._more_ages).apical_f01[0]
        if not apical_f01 > 0:
            return None
        # The settings of `VpaDraws` turn these arrays into tuples.
        arrays: dict[str, Any] = {"catch": model.catch}
        for name in ("terminal_f", "f_ratio", "natural_mortality", "apical_f01"):
            arrays[name] = draws.values[name]
        if model.schedules is not None:
            arrays["extra_m"] = (model.schedules.natural_mortality - model.natural_mortality).tolist()
        vpa_draws = VpaDraws(**arrays)
        without_errors = projection_of(model, apical_f01, self._is_reference_age, status_error=np.full(3, np.nan))
        return attrs.evolve(without_errors, draws=vpa_draws, status_uncertainty=True)


def _stored_problem(problem: Problem) -> dict[str, Any]:
    fields = attrs.asdict(problem, recurse=False)
    fields["surveys"] = [attrs.asdict(survey) for survey in problem.surveys]
    fields["parameters"] = [parameter._asdict() for parameter in problem.parameters]
    fields["schedules"] = problem.schedules and attrs.asdict(problem.schedules)
    return fields


def _reopened_problem(stored: Mapping[str, Any]) -> Problem:
    fields = dict(stored)
    for name in ("catch", "weight", "spawning_fraction"):
        fields[name] = np.array(stored[name], dtype=float)
    for name in ("years", "ages"):
        fields[name] = np.array(stored[name], dtype=int)
    fields["surveys"] = [_reopened_survey(survey) for survey in stored["surveys"]]
    fields["parameters"] = [_reopened_parameter(parameter) for parameter in stored["parameters"]]
    if stored.get("schedules"):
        fields["schedules"] = Schedules.of(stored["schedules"])
    return Problem(**fields)


def _reopened_survey(stored: Mapping[str, Any]) -> Survey:
    fields = dict(stored)
    for name in ("observed", "variance", "rows", "weight"):
        fields[name] = np.array(stored[name], dtype=float)
    return Survey(**fields)


def _reopened_parameter(stored: Mapping[str, Any]) -> Parameter:
    fields = dict(stored)
    if fields["upper"] is None:  # JSON has no infinity
        fields["upper"] = np.inf
    return Parameter(**fields)
