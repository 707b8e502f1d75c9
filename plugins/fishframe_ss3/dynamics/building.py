"""A run's dynamics, in the engine's terms."""

from typing import TypeAlias

import numpy as np

import fishframe as ff
from fishframe_ss3.dynamics.assumptions import approximations, refuse_what_is_not_modelled
from fishframe_ss3.dynamics.conservation import forecast_loses_other_fish
from fishframe_ss3.dynamics.fishing import Fishing
from fishframe_ss3.dynamics.forecast import read_fixed_inputs
from fishframe_ss3.dynamics.gears.fleets import benchmark_mix, read_fleets
from fishframe_ss3.dynamics.periods import Periods
from fishframe_ss3.dynamics.recruit_shares import benchmark_shares, mean_shares
from fishframe_ss3.dynamics.recruitment import forecast_recruitment
from fishframe_ss3.dynamics.timing import read_calendar
from fishframe_ss3.reading.cells import Array
from fishframe_ss3.reading.parsed import ParsedReport
from fishframe_ss3.reading.tables import Tables
from fishframe_ss3.reading.unfished import unfished_over_fished, unfished_ssb
from fishframe_ss3.status.bases import msy_proxy
from fishframe_ss3.status.ratios import read_status

_ByFleet: TypeAlias = dict[int, dict[int, Array]]
"""By fleet and then by year, [area, season]."""

_RECENT_YEARS = 3
"""In calendar years."""

_F_IS_AVERAGED = "The run averages F over several years, but projections give each year's own."
_FECUNDITY_IS_ASSUMED = (
    "The report lacks the fecundity of its own forecast, so the last assessed year's is assumed. If the run has "
    "empirical weights, put its wtatage.ss_new beside it."
)
_BIOLOGY_FOLLOWS_FORECAST = "Biology goes on changing as in the run's forecast until {last_year}, and then stays."
_MIX_IS_ASSUMED = "Without Forecast-report.sso, reference points are assumed to be for the last year's fleets."


def read_dynamics(parsed: ParsedReport) -> ff.Dynamics:
    """All that the engine needs to be the same model as the run. What the engine lacks is refused or noted."""
    derived = parsed.derived
    tables = Tables(parsed)
    calendar = read_calendar(tables)
    refuse_what_is_not_modelled(parsed, calendar)

    rates = Fishing(tables, calendar)
    f_by_fleet = rates.f
    fishing = [fleet for fleet in read_fleets(parsed.report) if fleet.number in f_by_fleet]
    printed_years = _complete_years(tables, last_year_of_f=max(f_by_fleet[fishing[0].number]))
    periods = Periods(tables, calendar, rates, fishing, printed_years)
    on_broken_forecast = forecast_loses_other_fish(periods)
    years = range(parsed.start_year, parsed.end_year + 2) if on_broken_forecast else printed_years
    status = read_status(parsed, "ssb_msy", "f_msy", with_errors=False)
    harvest = dict(zip(status.years.tolist(), status.harvest, strict=True))

    by_year = {year: periods.period(year, tables.recruits(year)) for year in years}
    usual_shares = mean_shares(tables)
    forecast_years = range(parsed.end_year + 1, years.stop)
    transition_years = forecast_years[:-1] if periods.fecundity.changes_during_forecast(forecast_years) else range(0)
    future = periods.period(parsed.end_year + 1 + len(transition_years), usual_shares)
    benchmark = periods.period(tables.benchmark_year, benchmark_shares(tables, usual_shares))
    mix = benchmark_mix(tables, periods.selex, fishing)
    catch_by_fleet = tables.time_series("dead(B)")
    directed_catch = {fleet.number: catch_by_fleet[fleet.number] for fleet in fishing if not fleet.is_bycatch}
    fixed = read_fixed_inputs(parsed, directed_catch, printed_years)
    histories = _fleet_histories(periods, years, f_by_fleet, catch_by_fleet, mix)

    first_r0 = float(tables.recruits(tables.unfished_year).sum())

    assumptions: list[str] = [*periods.notes_on_surveys]
    if on_broken_forecast:
        assumptions.append(on_broken_forecast)
    if "mean" in status.harvest_basis:
        assumptions.append(_F_IS_AVERAGED)
    if periods.fecundity.forecast_is_assumed:
        assumptions.append(_FECUNDITY_IS_ASSUMED)
    if transition_years:
        assumptions.append(_BIOLOGY_FOLLOWS_FORECAST.format(last_year=years[-1]))
    if mix is None:
        assumptions.append(_MIX_IS_ASSUMED)
    assumptions += approximations(periods)
    assumptions += fixed.notes
    for name, fleet in histories.items():
        if fleet.bycatch_f is not None and not _is_constant(fleet.f[years.index(parsed.end_year) + 1 :]):
            assumptions.append(f"The run's forecast has no constant F for {name}, so its recent mean F is assumed.")

    return ff.Dynamics(
        years=years,
        seasons=tuple((calendar.durations / calendar.year_length).tolist()),
        areas=tables.areas,
        by_year=by_year,
        future=future,
        transition={year: periods.period(year, usual_shares) for year in transition_years},
        weights_are_fitted=bool(periods.killing.with_scaled_weights),
        benchmark=benchmark,
        fleets=histories,
        indices={survey.fleet.name: survey.definition for survey in periods.surveys},
        numbers=np.array([tables.numbers[year][0][..., tables.first_age :] for year in years]),
        unfished_numbers=_unfished_numbers(tables),
        last_ssb_f0=unfished_ssb(parsed.report).get(parsed.end_year) or None,
        recruits=np.array([tables.recruits(year).sum() for year in years]),
        ssb=np.array([tables.ssb[year] for year in years]),
        f=np.array([harvest.get(year, np.nan) for year in years]) * derived["annF_MSY"].value,
        virgin_ssb=derived["SSB_Virgin"].value,
        virgin_recruits=None if periods.recruitment.r0 == first_r0 else first_r0,
        ssb_msy=derived["SSB_MSY"].value,
        f_msy=derived["annF_MSY"].value,
        msy=derived["Dead_Catch_MSY"].value,
        msy_is_proxy=msy_proxy(parsed) is not None,
        steps_a_year=calendar.steps_a_year,
        steps_are_guessed=calendar.steps_are_guessed,
        forecast_recruitment=forecast_recruitment(tables),
        fixed_catches=fixed.catches,
        assumptions=tuple(assumptions),
    )


def _unfished_numbers(tables: Tables) -> Array | None:
    """The first year's numbers without fishing. The report has them by growth pattern and sex, but not by area."""
    first_year = tables.parsed.start_year
    ratios = unfished_over_fished(tables.report, first_year)
    by_morph = [ratios.get((morph.growth_pattern, morph.sex), np.empty(0)) for morph in tables.morphs]
    if any(len(ratio) != tables.age_count for ratio in by_morph):
        return None
    return np.asarray((tables.numbers[first_year][0] * by_morph)[..., tables.first_age :])


def _complete_years(tables: Tables, last_year_of_f: int) -> range:
    """The years for which the report has everything. Version 3.24 may stop its tables before its forecast ends."""
    parsed = tables.parsed
    last_year = min(max(tables.numbers), last_year_of_f, max(tables.ssb))
    return range(parsed.start_year, max(last_year, parsed.end_year) + 1)


def _fleet_histories(
    periods: Periods, years: range, f_by_fleet: _ByFleet, catch_by_fleet: _ByFleet, mix: Array | None
) -> dict[str, ff.FleetHistory]:
    """`mix` is F by [fleet, season] for the reference points. Without it, the last assessed year's F is taken."""
    tables = periods.tables
    histories = {}
    for position, fleet in enumerate(periods.fishing):
        f = _summed_over_areas(f_by_fleet[fleet.number], years)
        histories[fleet.name] = ff.FleetHistory(
            area=tables.areas[fleet.area - 1],
            f=f * periods.calendar.year_length,
            catch=_summed_over_areas(catch_by_fleet[fleet.number], years),
            benchmark_f=f[years.index(tables.parsed.end_year)] if mix is None else periods.rates.as_f(mix[position]),
            bycatch_f=_bycatch_f(f, periods, years) if fleet.is_bycatch else None,
        )
    return histories


def _bycatch_f(f: Array, periods: Periods, years: range) -> Array:
    """The F of the run's own forecast if that is constant, and otherwise the recent mean. `f` is [year, season]."""
    assessed, forecast = np.split(f * periods.calendar.year_length, [years.index(periods.tables.parsed.end_year) + 1])
    if _is_constant(forecast):
        return np.asarray(forecast[0])
    return np.asarray(assessed[-_RECENT_YEARS * periods.calendar.steps_a_year :].mean(axis=0))


def _is_constant(f: Array) -> bool:
    """Whether there is some F, and it is the same in every year."""
    return bool(f.any()) and np.allclose(f, f[0], rtol=1e-4)


def _summed_over_areas(by_year: dict[int, Array], years: range) -> Array:
    """[year, season], from each year's [area, season]."""
    return np.array([by_year[year].sum(axis=0) for year in years])
