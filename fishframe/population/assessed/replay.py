"""The proof that the engine is the same model as a run: give it only the run's recruits and fishing, and compare."""

from typing import Any

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.operating_model import Check
from fishframe.population.assessed.assemble import Member, assemble
from fishframe.population.model import each_model_once

YEARS = 20
SERIES_TOLERANCE, POINT_TOLERANCE = 0.01, 0.02


def replay(member: Member, max_f: float = 20.0) -> dict[str, Any]:
    """Our SSB, catch, F and reference points, and the run's under `run_*`.

    It starts from the run's numbers 20 years before its end, and is driven by the run's F. Through the run's own
    forecast, under `forecast`, it is driven by the catches.
    """
    run, steps = member.dynamics, YEARS * member.dynamics.steps_a_year
    first = max(member.end_year - steps, run.years.start)
    alone = attrs.evolve(member, weight=1.0, status_error=None, own_f_msy=False, with_forecast=True)
    model = attrs.evolve(assemble({"stock": [alone]}, {}, first_year=first, max_f=max_f), indices={})
    try:
        conditioned = each_model_once(model)
    except InputError as error:
        where = error.place.removeprefix("stocks.stock").lstrip(".")
        raise InputError(
            f"cannot be projected: {f'{where}: ' * bool(where)}{error.cause}", source=member.name
        ) from None
    ours = {
        name: np.array([getattr(year, name)[0, 0] for year in conditioned.history]) for name in ("ssb", "catch", "f")
    }
    theirs = {"ssb": run.ssb, "catch": np.sum([fleet.catch for fleet in run.fleets.values()], axis=(0, 2)), "f": run.f}

    def span(years: range) -> dict[str, Any]:
        found: dict[str, Any] = {"years": list(years)}
        for name, values in ours.items():
            found[name] = values[years.start - first : years.stop - first].tolist()
            found[f"run_{name}"] = theirs[name][years.start - run.years.start : years.stop - run.years.start].tolist()
        return found

    at_their_f, peak = conditioned.msy, conditioned.yield_curve.msy()
    # A run can stop short of the peak of its own yield curve. We then find more yield, at another F.
    their_f_holds = np.allclose(
        [at_their_f.msy[0, 0], at_their_f.ssb[0, 0]], [run.msy, run.ssb_msy], POINT_TOLERANCE, 0
    )
    missed_peak = their_f_holds and abs(peak.ssb[0, 0] / run.ssb_msy - 1) > POINT_TOLERANCE
    shown = at_their_f if run.msy_is_proxy or missed_peak else peak
    basis = "the peak of our yield curve"
    if shown is at_their_f:
        basis = "the run's F, " + (
            "which is a proxy for Fmsy" if run.msy_is_proxy else "which misses the peak of its yield curve"
        )
    found = span(range(first, member.end_year + 1)) | {"forecast": span(range(member.end_year + 1, run.years.stop))}
    found |= {"msy": shown.msy[0, 0], "ssb_msy": shown.ssb[0, 0], "f_msy": shown.f[0, 0], "msy_basis": basis}
    found |= {"run_msy": run.msy, "run_ssb_msy": run.ssb_msy, "run_f_msy": run.f_msy}
    found |= {"peak": {"msy": peak.msy[0, 0], "ssb_msy": peak.ssb[0, 0], "f_msy": peak.f[0, 0]}}
    found["uses_run_f_msy"] = bool(their_f_holds or run.msy_is_proxy)
    found["passed"] = not any(fails(check) for check in checks_of("", member.name, found))
    return found


def checks_of(stock: str, model: str, replayed: dict[str, Any]) -> list[Check]:
    def worst(span: dict[str, Any], name: str) -> tuple[float, float]:
        ours, theirs = np.array(span[name]), np.array(span[f"run_{name}"])
        counts = theirs > 1e-6 * np.nanmax(theirs)
        at = np.nan_to_num(np.abs(ours[counts] / theirs[counts] - 1), nan=np.inf).argmax()
        return ours[counts][at], theirs[counts][at]

    pairs = {
        "SSB, worst year": (*worst(replayed, "ssb"), SERIES_TOLERANCE),
        "Catch, worst year": (*worst(replayed, "catch"), SERIES_TOLERANCE),
        "F, worst year": (*worst(replayed, "f"), POINT_TOLERANCE),
        "MSY": (replayed["msy"], replayed["run_msy"], POINT_TOLERANCE),
        "SSBmsy": (replayed["ssb_msy"], replayed["run_ssb_msy"], POINT_TOLERANCE),
    }
    if np.any(np.array(replayed["forecast"]["run_ssb"]) > 0):
        pairs["Forecast SSB, worst year"] = (*worst(replayed["forecast"], "ssb"), SERIES_TOLERANCE)
    return [
        Check(
            stock=stock,
            model=model,
            quantity=name,
            rebuilt=float(ours),
            published=float(theirs),
            fitted=False,
            tolerance=most,
        )
        for name, (ours, theirs, most) in pairs.items()
    ]


def check_of_history(stock: str, member: Member, years: range, ssb: Array) -> Check:
    """A projection starts from all of history, and not from the replay's last years. `ssb` is ours in `years`."""
    return Check(
        stock=stock,
        model=member.name,
        quantity="Last SSB, from the first year",
        rebuilt=float(ssb[member.end_year - years.start]),
        published=float(member.dynamics.ssb[member.end_year - member.dynamics.years.start]),
        fitted=False,
        tolerance=SERIES_TOLERANCE,
    )


def fails(check: Check) -> bool:
    return not abs(check.rebuilt / check.published - 1) <= check.tolerance
