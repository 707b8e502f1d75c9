"""The proof that the engine is the same model as a run: give it only the run's recruits and fishing, and compare."""

from typing import Any

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.assessment import Dynamics
from fishframe.components.operating_model import Check
from fishframe.population.assessed.alone import alone, last_years_alone
from fishframe.population.assessed.components import Member
from fishframe.population.assessed.f_limit import USUAL_LIMIT, default_limit, f_implied_by
from fishframe.population.assessed.own_forecast import projected, projected_as_the_run
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.model import AgeStructuredModel, each_model_once
from fishframe.population.reference_points.yield_curve import Msy

YEARS = 20
"""The calendar years before a run's end at which its replay starts."""
SERIES_TOLERANCE = 0.01
"""The proportion by which the engine's SSB and catch may differ from the run's."""
POINT_TOLERANCE = 0.02
"""The same for F and for the reference points."""
_NEGLIGIBLE_SHARE = 1e-6
"""A year is not compared if the run's value in it is below this share of its highest."""


def replay(member: Member, max_f: float | None = None) -> dict[str, Any]:
    """The engine's SSB, catch, F and reference points, and the run's under keys that start with `run_`.

    The engine starts from the run's numbers 20 years before its end, and is driven by the run's F. Through the run's
    own forecast, which is under the key `forecast`, it is driven by the catches. `max_f` is the projection's limit on
    F, and by default the limit that a projection of this run alone would have.

    The key `projection` holds what users get at the same total catches: recruits on the curve, and the recent shares
    of the fleets. `notes` says where that differs from the run's own forecast, and why.
    """
    run = member.dynamics
    first_year = max(member.end_year - YEARS * run.steps_a_year, run.years.start)
    last_years = last_years_alone(member, USUAL_LIMIT)
    recent = each_model_once(last_years)
    f_at_msy = 0.0 if np.isnan(run.f_msy) else f_implied_by(run.f_msy, recent)
    default_max_f = default_limit(run, member.end_year, f_at_msy)
    max_f = max_f or default_max_f
    conditioned = each_model_once(alone(attrs.evolve(member, with_forecast=True), first_year, max_f))

    replayed = _series(conditioned, run, range(first_year, member.end_year + 1))
    replayed["forecast"] = _series(conditioned, run, range(member.end_year + 1, run.years.stop))
    if max_f != USUAL_LIMIT:
        last_years = last_years_alone(member, max_f)
    replayed["projection"] = _projection(member, last_years)
    replayed["catch_is_fitted"] = run.weights_are_fitted
    replayed["numbers_are_fitted"] = _has_survivor_factors(run)
    replayed["notes"] = _on_projection(replayed["projection"])
    replayed |= _reference_points(conditioned, run)
    replayed |= {"max_f": max_f, "default_max_f": default_max_f, "max_f_at_msy": f_at_msy}
    replayed["passed"] = not any(fails(check) for check in checks_of("", member.name, replayed))
    return replayed


def _has_survivor_factors(run: Dynamics) -> bool:
    """They make the engine's numbers the run's, so its SSB is then no test of the dynamics."""
    return any(period.biology.survivor_factor is not None for period in run.by_year.values())


def _projection(member: Member, model: AgeStructuredModel) -> dict[str, Any]:
    """`ssb_as_the_run` is there only if the projection differs from the forecast, and tests the causes given."""
    projection = projected(member, model)
    if not abs(difference_from_forecast(projection)) <= SERIES_TOLERANCE:
        projection["ssb_as_the_run"] = projected_as_the_run(member, model, projection["years"])
    return projection


def _series(conditioned: Conditioned, run: Dynamics, years: range) -> dict[str, Any]:
    """The engine's and the run's SSB, catch and F in these years, as lists."""
    first_year = conditioned.settings.first_year
    states = conditioned.history[years.start - first_year : years.stop - first_year]
    rows = slice(years.start - run.years.start, years.stop - run.years.start)
    run_catch = np.sum([fleet.catch for fleet in run.fleets.values()], axis=(0, 2))
    return {
        "years": list(years),
        "ssb": [state.ssb.item() for state in states],
        "run_ssb": run.ssb[rows].tolist(),
        "catch": [state.catch.item() for state in states],
        "run_catch": run_catch[rows].tolist(),
        "f": [state.f.item() for state in states],
        "run_f": run.f[rows].tolist(),
    }


def _reference_points(conditioned: Conditioned, run: Dynamics) -> dict[str, Any]:
    """The engine's reference points that are comparable with the run's, and whether the run's Fmsy can be used."""
    at_run_f = _as_numbers(conditioned.steady_msy())
    at_peak = _as_numbers(conditioned.yield_curve.msy())
    run_f_holds = np.allclose([at_run_f["msy"], at_run_f["ssb_msy"]], [run.msy, run.ssb_msy], POINT_TOLERANCE, atol=0)
    # A run can stop short of the peak of its own yield curve. The engine then finds more yield, at another F.
    missed_peak = run_f_holds and abs(at_peak["ssb_msy"] / run.ssb_msy - 1) > POINT_TOLERANCE

    if run.stated_points:
        comparable = at_run_f
        f = "the file's Fmsy" if run.stated_points[1] else "the peak of our yield curve"
        basis = f"{f}, and is OURS: the file has no steady state to compare it with"
    elif run.msy_is_proxy:
        comparable = at_run_f
        basis = "the run's F, which is a proxy for Fmsy"
    elif missed_peak:
        comparable = at_run_f
        basis = "the run's F, which misses the peak of its yield curve"
    else:
        comparable = at_peak
        basis = "the peak of our yield curve"
    return {
        **comparable,
        "msy_basis": basis,
        "run_msy": run.msy,
        "run_ssb_msy": run.ssb_msy,
        "run_f_msy": run.f_msy,
        "peak": at_peak,
        "msy_method": run.msy_method,
        "recomputed": run.recomputed_msy and dict(zip(("msy", "ssb_msy"), run.recomputed_msy, strict=True)),
        "uses_run_f_msy": bool(run_f_holds or run.msy_is_proxy or run.stated_points),
        "points_are_stated": run.stated_points is not None,
    }


def _as_numbers(msy: Msy) -> dict[str, float]:
    return {"msy": msy.msy[0, 0], "ssb_msy": msy.ssb[0, 0], "f_msy": msy.f[0, 0]}


def checks_of(stock: str, model: str, replayed: dict[str, Any]) -> list[Check]:
    """The result of `replay`, as checks on this model of this stock."""

    def check(quantity: str, rebuilt: float, published: float, tolerance: float, fitted: bool = False) -> Check:
        return Check(
            stock=stock,
            model=model,
            quantity=quantity,
            rebuilt=float(rebuilt),
            published=float(published),
            fitted=fitted,
            tolerance=tolerance,
        )

    points = replayed["recomputed"] or replayed
    by_method = ", by the program's own method" if replayed["recomputed"] else ""
    checks = [
        check(
            "SSB, worst year",
            *_worst_year(replayed, "ssb"),
            SERIES_TOLERANCE,
            replayed.get("numbers_are_fitted", False),
        ),
        check("Catch, worst year", *_worst_year(replayed, "catch"), SERIES_TOLERANCE, replayed["catch_is_fitted"]),
        check("F, worst year", *_worst_year(replayed, "f"), POINT_TOLERANCE),
    ]
    if not replayed.get("points_are_stated"):
        checks.append(check(f"MSY{by_method}", points["msy"], replayed["run_msy"], POINT_TOLERANCE))
        checks.append(check(f"SSBmsy{by_method}", points["ssb_msy"], replayed["run_ssb_msy"], POINT_TOLERANCE))
    forecast = replayed["forecast"]
    if any(ssb > 0 for ssb in forecast["run_ssb"]):
        checks.append(check("Forecast SSB, worst year", *_worst_year(forecast, "ssb"), SERIES_TOLERANCE))
    projection = replayed["projection"]
    if "ssb_as_the_run" in projection:
        # Other recruits or fleet shares are other assumptions, which a note states. Any further difference is a fault.
        as_the_run = _worst_year(_as_the_run(projection), "ssb")
        checks.append(check("Projected SSB, with the run's recruits and shares", *as_the_run, SERIES_TOLERANCE))
    elif any(ssb > 0 for ssb in projection["run_ssb"]):
        checks.append(check("Projected SSB, worst year", *_worst_year(projection, "ssb"), SERIES_TOLERANCE))
    return checks


def difference_from_forecast(projection: dict[str, Any]) -> float:
    """The projection's SSB over the run's, less 1, in the year in which they differ most. It is 0 with no forecast."""
    if not any(ssb > 0 for ssb in projection["run_ssb"]):
        return 0.0
    ours, theirs = _worst_year(projection, "ssb")
    return float(ours / theirs - 1)


def _as_the_run(projection: dict[str, Any]) -> dict[str, Any]:
    return projection | {"ssb": projection["ssb_as_the_run"]}


def _on_projection(projection: dict[str, Any]) -> list[str]:
    difference = difference_from_forecast(projection)
    if not abs(difference) > SERIES_TOLERANCE:
        return []
    ours, _ = _worst_year(projection, "ssb")
    year = projection["years"][projection["ssb"].index(ours)]
    causes = list(projection["causes"])
    unexplained = difference_from_forecast(_as_the_run(projection))
    if abs(unexplained) > SERIES_TOLERANCE or not causes:
        causes.append(f"{unexplained:+.1%} is left even with the run's recruits and each fleet's catch")
    return [
        f"At the catches of the run's own forecast, a projection with the default settings and recruits on the curve "
        f"differs from that forecast by {difference:+.1%} in the SSB of {year}. Causes: {'; '.join(causes)}."
    ]


def _worst_year(series: dict[str, Any], name: str) -> tuple[float, float]:
    """The engine's value and the run's, in the year in which they differ most in proportion."""
    rebuilt = np.array(series[name])
    published = np.array(series[f"run_{name}"])
    is_compared = published > _NEGLIGIBLE_SHARE * np.nanmax(published)
    rebuilt = rebuilt[is_compared]
    published = published[is_compared]
    worst = np.nan_to_num(np.abs(rebuilt / published - 1), nan=np.inf).argmax()
    return rebuilt[worst], published[worst]


def check_of_history(stock: str, member: Member, years: range, ssb: Array) -> Check:
    """The check on the last assessed SSB of the whole history. `ssb` is the engine's, in `years`.

    It is needed because a projection starts from all of history, and not from the replay's last years.
    """
    return Check(
        stock=stock,
        model=member.name,
        quantity="Last SSB, from the first year",
        rebuilt=float(ssb[member.end_year - years.start]),
        published=float(member.dynamics.ssb[member.end_year - member.dynamics.years.start]),
        fitted=_has_survivor_factors(member.dynamics),
        tolerance=SERIES_TOLERANCE,
    )


def fails(check: Check) -> bool:
    """Whether the two values differ by more than the tolerance. A value of NaN fails."""
    return not abs(check.rebuilt / check.published - 1) <= check.tolerance
