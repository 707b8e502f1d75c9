"""A run's dynamics, in the engine's terms: calendar years of four seasons, and thousands of fish."""

import calendar

import numpy as np

import fishframe as ff
from fishframe_mfcl.dynamics.classes import AgeClasses
from fishframe_mfcl.dynamics.fisheries import Fishery, read_fisheries
from fishframe_mfcl.dynamics.fishing import Fishing, solve_fishing
from fishframe_mfcl.dynamics.gears import Gear, gear_with_fitted_weights, plain_gear
from fishframe_mfcl.dynamics.growth import candidate_catch_weights
from fishframe_mfcl.dynamics.indices import has_token_catch, index_fisheries, read_indices
from fishframe_mfcl.dynamics.inputs import SEASONS, Inputs, read_inputs
from fishframe_mfcl.dynamics.movement import Movement
from fishframe_mfcl.dynamics.periods import YEARS_OF_SHARES, Periods
from fishframe_mfcl.estimates import Estimates, benchmark_steps
from fishframe_mfcl.reading.blocks import Array
from fishframe_mfcl.reading.labels import fishery_names
from fishframe_mfcl.reading.report import NO_FISHING, Report


def read_dynamics(report: Report, estimates: Estimates) -> ff.Dynamics:
    """All that the engine needs to be the same model as the run. What the engine lacks is refused or noted."""
    inputs = read_inputs(report, estimates)
    sizes = inputs.sizes
    names, notes_on_names = fishery_names(report)
    fisheries, movement, fishing = _solved(inputs, names)

    only_indices = [position for position in index_fisheries(inputs) if has_token_catch(fishing.tonnes, position)]
    fleets = {position: fishery for position, fishery in enumerate(fisheries) if position not in only_indices}
    classes = AgeClasses(sizes)
    periods = Periods(inputs, classes, _gears(inputs, fisheries, fishing, classes), movement)
    indices, notes_on_indices = read_indices(inputs, fisheries, list(fishing.is_in_weight), periods.areas)

    in_benchmark = _weights_of_benchmark(inputs)
    tonnes = _scaled_to_totals(fishing.tonnes, estimates.catch)
    histories = {
        fishery.name: ff.FleetHistory(
            area=periods.areas[fishery.region],
            f=SEASONS * fishing.level[position],
            catch=tonnes[position],
            benchmark_f=(in_benchmark * fishing.level[position]).sum(axis=0),
        )
        for position, fishery in fleets.items()
    }
    f = _mean_f(inputs, classes, fishing)
    future = periods.future()
    numbers = _numbers(inputs, classes)
    assert estimates.recomputed is not None
    return ff.Dynamics(
        years=sizes.years,
        seasons=(1 / SEASONS,) * SEASONS,
        areas=periods.areas,
        by_year={year: periods.of_year(position) for position, year in enumerate(sizes.years)},
        future=future,
        benchmark=future,
        fleets=histories,
        indices=indices,
        numbers=numbers,
        unfished_numbers=None if estimates.sb_f0 is None else numbers[0] * _first_sb_f0_over_sb(report),
        last_ssb_f0=None if estimates.sb_f0 is None else float(estimates.sb_f0[-1]),
        recruits=periods.recruits.sum(axis=(1, 2)) / 1000,
        ssb=estimates.sb,
        f=f,
        virgin_ssb=periods.curve.unfished_sb,
        ssb_msy=inputs.analysis.sb_msy,
        f_msy=inputs.analysis.f_multiplier * float(np.average(f, weights=in_benchmark.sum(axis=1))),
        msy=inputs.analysis.msy,
        msy_method=_msy_method(inputs),
        recomputed_msy=(float(estimates.recomputed.msy[0]), float(estimates.recomputed.sb_msy[0])),
        assumptions=(*_assumptions(inputs, classes, periods), *fishing.notes, *notes_on_names, *notes_on_indices),
    )


def _solved(inputs: Inputs, names: list[str]) -> tuple[list[Fishery], Movement, Fishing]:
    """Of the candidates for the weights in the catch, the one that best gives the report's F is taken."""
    printed = inputs.sizes.by_year(inputs.report.f_by_region()).sum(axis=1)
    solutions = []
    for weights in candidate_catch_weights(inputs):
        fisheries = read_fisheries(inputs, names, weights.by_month)
        movement = Movement(inputs, _first_month(fisheries))
        fishing = solve_fishing(inputs, fisheries, movement)
        solutions.append((fisheries, movement, fishing._replace(notes=[*weights.notes, *fishing.notes])))
    gaps = [np.abs(fishing.f.sum(axis=1) - printed).sum() for _, _, fishing in solutions]
    return solutions[int(np.argmin(gaps))]


def _first_month(fisheries: list[Fishery]) -> int:
    """That of the run's first record."""
    months = np.concatenate([fishery.month_of_record[fishery.year_of_record == 0] for fishery in fisheries])
    return int(months.min()) if len(months) else 0


def _gears(inputs: Inputs, fisheries: list[Fishery], fishing: Fishing, classes: AgeClasses) -> dict[str, Gear]:
    gears = {}
    for position, fishery in enumerate(fisheries):
        if inputs.is_quarterly:
            gears[fishery.name] = plain_gear(fishery, classes)
        else:
            gears[fishery.name] = gear_with_fitted_weights(fishery, classes, fishing, position)
    for position in index_fisheries(inputs):
        gears[f"index {fisheries[position].name}"] = plain_gear(fisheries[position], classes)
    return gears


def _weights_of_benchmark(inputs: Inputs) -> Array:
    """[year, season]. They give the mean F of each season over the steps that the run's reference points are for."""
    is_counted = np.zeros(inputs.sizes.steps)
    is_counted[benchmark_steps(inputs.sizes, inputs.parameters)] = 1.0
    by_season = np.broadcast_to(inputs.sizes.by_year(is_counted), (len(inputs.sizes.years), SEASONS))
    return np.asarray(by_season / np.maximum(by_season.sum(axis=0), 1))


def _scaled_to_totals(tonnes: Array, printed: Array) -> Array:
    """Each year's total becomes the report's own, so that a replay is checked against that and not against itself."""
    totals = tonnes.sum(axis=(0, 2))
    can_scale = (totals > 0) & np.isfinite(printed)
    return np.asarray(tonnes * np.divide(printed, totals, out=np.ones_like(totals), where=can_scale)[:, None])


def _numbers(inputs: Inputs, classes: AgeClasses) -> Array:
    """[year, area, morph, age], as each year starts and before its recruits arrive."""
    numbers = classes.numbers(inputs.sizes.by_year(inputs.report.fish())[:, 0], season=0) / 1000
    numbers[..., 0] = 0.0
    return numbers


def _first_sb_f0_over_sb(report: Report) -> float:
    """The report lacks the numbers without fishing. The fished ones times this are wrong only in the first years."""
    return float(report.by_region(NO_FISHING)[0].sum() / (report.by_region("Adult biomass")[0].sum() or 1.0))


def _mean_f(inputs: Inputs, classes: AgeClasses, fishing: Fishing) -> Array:
    """By year, the mean over the ages of the F that the report prints, with the regions weighted by their fish."""
    printed = inputs.sizes.by_year(inputs.report.f_by_region())
    if not inputs.is_quarterly:
        printed = printed * fishing.f / np.maximum(fishing.f.sum(axis=1, keepdims=True), 1e-100)
    at_risk = fishing.at_risk
    caught = at_risk * printed

    def by_age(fish: Array, season: int) -> Array:
        return np.asarray(classes.numbers(fish[:, season], season).sum(axis=(1, 2)))

    f = np.sum([by_age(caught, s) / np.maximum(by_age(at_risk, s), 1e-100) for s in range(SEASONS)], axis=0)
    return np.asarray(f[:, : len(classes.measured_ages)].mean(axis=1))


def _msy_method(inputs: Inputs) -> str:
    method = "MULTIFAN-CL's formula, which pools the regions and the seasons"
    if inputs.is_quarterly and inputs.analysis.curve_is_yearly:
        method += " and in effect has a steeper stock-recruit curve than the one that it fitted"
    return method


def _assumptions(inputs: Inputs, classes: AgeClasses, periods: Periods) -> list[str]:
    years = inputs.sizes.years[-YEARS_OF_SHARES:]
    ages = classes.measured_ages
    among = "regions and quarters" if inputs.is_quarterly else "regions"
    sentences = [
        f"F is the whole stock's, as a mean over the ages {ages[0]} to {ages[-1]}.",
        "The f_msy that inspect gives is in another measure, and must not be given as a reference point for this F.",
        *periods.curve.notes,
    ]
    if inputs.is_quarterly or inputs.sizes.regions > 1:
        sentences.append(f"Future recruits are shared among the {among} as in {years[0]}-{years[-1]}, in every year.")
    if inputs.is_quarterly:
        sentences.append("A year's SSB is the mean of its four quarters.")
    else:
        sentences.append(
            "The run's months are gathered into four equal seasons, with the same F. The weights in each fishery's "
            "catch are then FITTED, by a factor for each season, to give the run's tonnes."
        )
    if inputs.report.has(NO_FISHING):
        on_limit = (
            "Against ssb_f0, each year has its own SB(F=0), and NOT WCPFC's mean of the ten years before it. A year's "
            "own falls with SB when recruitment is poor, so the risk of passing WCPFC's limit may be understated."
        )
        sentences.append(ff.Note(on_limit, topic="ssb_f0"))
    if inputs.opening_month:
        month = calendar.month_name[inputs.opening_month + 1]
        sentences.append(f"As in the run, a year opens in {month} of the calendar year before.")
    return sentences
