"""The projection that users get, set beside the run's own forecast at the same total catches."""

from typing import Any

import attrs
import numpy as np

from fishframe.base.arrays import Array, Positions, divide
from fishframe.components.values.cycle import Advice
from fishframe.population.assessed.alone import RECENT_YEARS, alone
from fishframe.population.assessed.components import Member, bycatch_f
from fishframe.population.model import AgeStructuredModel, each_model_once

YEARS = 10
"""The calendar years of the forecast that are compared."""
_NOTICEABLE = 0.005
"""Recruits or fleet shares that differ by less than this share are not taken for the cause of a difference in SSB."""


def projected(member: Member, model: AgeStructuredModel) -> dict[str, Any]:
    """The SSB of `model`, which holds this run alone, and the run's. `causes` says what the two do differently."""
    run = member.dynamics
    years = range(member.end_year + 1, run.years.stop)[: YEARS * run.steps_a_year]
    if not years:
        return {"years": [], "ssb": [], "run_ssb": [], "causes": []}
    rows = np.array(years) - run.years.start
    catch = _catch_under_tac(member)

    simulation = model.start([0], seed=0, years=len(years))
    for row in rows:
        simulation = simulation.advance({"stock": Advice(tac=catch[row].sum())})
    record = simulation.record_projection()
    ssb, shortfall = (record[name][1][0, 0] for name in ("ssb", "shortfall"))

    causes = [*_on_recruits(member, model, rows), *_on_shares(member, catch, rows)]
    if shortfall.any():
        causes.append(f"our fleets cannot take the catch of {years[shortfall.nonzero()[0][0]]} within the limit on F")
    return {"years": list(years), "ssb": ssb.tolist(), "run_ssb": run.ssb[rows].tolist(), "causes": causes}


def projected_as_the_run(member: Member, model: AgeStructuredModel, years: list[int]) -> list[float]:
    """SSB with the projection's schedules, but with the run's recruits and each fleet's catch.

    Whatever difference from the run is left is not explained by the `causes` of `projected`.
    """
    run = member.dynamics
    by_year = {**run.by_year, **{year: run.transition.get(year, run.future) for year in years}}
    with_future_schedules = attrs.evolve(run, years=range(run.years.start, years[-1] + 1), by_year=by_year)
    through_forecast = attrs.evolve(member, dynamics=with_future_schedules, with_forecast=True)
    history = each_model_once(alone(through_forecast, model.first_year, model.max_f)).history
    return [state.ssb.item() for state in history[-len(years) :]]


def _catch_under_tac(member: Member) -> Array:
    """[year, fleet, season]."""
    bycatch = bycatch_f([member])
    return np.stack([fleet.catch for name, fleet in member.dynamics.fleets.items() if name not in bycatch], axis=1)


def _on_recruits(member: Member, model: AgeStructuredModel, rows: Positions) -> list[str]:
    """The curve is taken at the run's own SSB, so that this is a cause of a difference in SSB and not its effect."""
    run = member.dynamics
    recruitment = each_model_once(model).recruitment
    parents = run.ssb[np.maximum(rows - recruitment.lags[0], 0)]
    on_curve = np.concatenate([recruitment.curves[0].expected(np.array([ssb])) for ssb in parents])
    differences = run.recruits[rows] / on_curve - 1
    largest = differences[np.abs(differences).argmax()]
    if not abs(largest) > _NOTICEABLE:
        return []
    side = "above" if largest > 0 else "below"
    reason = f" because of {run.forecast_recruitment}" if run.forecast_recruitment else ""
    return [f"the run's recruits are up to {abs(largest):.1%} {side} our curve{reason}"]


def _on_shares(member: Member, catch: Array, rows: Positions) -> list[str]:
    run = member.dynamics
    recent = catch[: member.end_year + 1 - run.years.start][-RECENT_YEARS * run.steps_a_year :].sum(axis=0)
    forecast = catch[rows]
    totals = forecast.sum(axis=(1, 2))
    shares = divide(recent, np.asarray(recent.sum()))
    ours = totals[:, None, None] * shares
    moved = divide(np.abs(forecast - ours).sum(axis=(1, 2)) / 2, totals).max()
    if not moved > _NOTICEABLE:
        return []
    return [f"the run gives up to {moved:.1%} of the catch to other fleets or seasons than the recent shares do"]
