"""SPiCT in the closed loop, where it is fitted to each replicate's observations in each cycle."""

from collections.abc import Callable

import attrs
import numpy as np
from attrs import frozen

from fishframe import Estimate, FMeasure, InputError, Observations, Series
from fishframe_kernels.search import Optimum, Start, search
from fishframe_spict import cautions
from fishframe_spict.inference import MEDIAN, Inference, log_status, sd_of_log_catch, tac
from fishframe_spict.parameters import curve_of, free_positions, parameter_count
from fishframe_spict.priors import prior_terms, sdi_priors_by_name
from fishframe_spict.problem import Problem
from fishframe_spict.production import Array
from fishframe_spict.settings import Settings
from fishframe_spict.starts import starts


@frozen(kw_only=True, eq=False)
class SpictEstimate(Estimate):
    starts: list[Start | None]
    """Each replicate's latest fit that converged, from which its next fit starts."""
    catch_steps: Callable[[Array], dict[str, Array]]
    """The values behind the catch at an F, for an advice sheet."""


def estimate_in_loop(settings: Settings, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
    """Each replicate's status as the advice starts, and its catch in the next twelve months at any F."""
    if settings.advice_month != 1:
        raise InputError("is only for `fit`. In a procedure, set management.start_month.", "advice_month")
    index_names = settings.indices or tuple(observations.indices)
    if not index_names:
        raise InputError("SPiCT needs an index of abundance, and the stock has none.")
    settings = _with_priors_by_name(settings, tuple(observations.indices), index_names)
    replicate_count = observations.catch.shape[1]
    priors = prior_terms(settings, list(index_names))
    free = free_positions(settings.shape, priors.fixed_log_q)
    needs_errors = settings.percentile != MEDIAN
    stochastic = settings.reference_points == "stochastic"

    latest_fits: list[Start | None] = [None] * replicate_count
    if isinstance(previous, SpictEstimate):
        latest_fits = list(previous.starts)
    theta = np.zeros((parameter_count(len(index_names)), replicate_count))
    states_at_advice = np.zeros((2, replicate_count))
    failed = np.ones(replicate_count, dtype=bool)
    doubtful = np.zeros(replicate_count, dtype=bool)
    sd_log_b_ratio = np.full(replicate_count, np.nan)
    sd_log_f_ratio = np.full(replicate_count, np.nan)
    # A whole fit takes much memory, so it is kept only if the TAC needs its standard errors.
    whole_fits: dict[int, tuple[Problem, Optimum]] = {}

    for replicate in range(replicate_count):
        catch, indices = _data(settings, observations, index_names, replicate)
        problem = Problem(catch, indices, settings.steps_a_year, priors, year, observations.advice_start)
        starts_to_try = starts(problem, settings.shape, latest_fits[replicate])
        optimum = search(problem.likelihood, free, starts_to_try, exact=needs_errors)
        if optimum is None or not optimum.converged or optimum.covariance is None:
            continue
        failed[replicate] = False
        last_data_and_advice = np.array([problem.status_points[-1], problem.advice_point])
        logs = log_status(Inference(problem, optimum), last_data_and_advice, stochastic=stochastic)
        doubtful[replicate] = cautions.is_vague(problem, logs.sd_stock[0], logs.sd_harvest[0])
        sd_log_b_ratio[replicate] = logs.sd_stock[1]
        sd_log_f_ratio[replicate] = logs.sd_harvest[0]
        latest_fits[replicate] = Start(optimum.theta, optimum.states - problem.closure_shift, optimum.covariance)
        theta[:, replicate] = optimum.theta
        states_at_advice[:, replicate] = optimum.states[:, problem.advice_point]
        if needs_errors:
            whole_fits[replicate] = (problem, optimum)

    curve = curve_of(theta)
    biomass, last_f = np.exp(states_at_advice)
    points = np.array(curve.reference_points(stochastic=stochastic))
    failed |= ~(points > 0).all(axis=0)
    if stochastic:
        doubtful |= cautions.has_poor_stochastic_points(curve)
    b_msy, f_msy, msy = np.where(failed, np.nan, points)

    def catch_at(f: Array | float) -> Array:
        f_by_replicate = np.where(failed, np.nan, f)
        catches, _ = curve.year(biomass, f_by_replicate, settings.steps_a_year)
        for replicate, (problem, optimum) in whole_fits.items():
            catches[replicate] = tac(problem, optimum, free, f_by_replicate[replicate], settings.percentile)
        return catches

    def catch_steps(f: Array) -> dict[str, Array]:
        steps = {"f_multiplier": f / last_f, "median_catch": curve.year(biomass, f, settings.steps_a_year)[0]}
        if needs_errors:
            steps["sd_log_catch"] = sd_log = np.where(failed, np.nan, 0.0)
            for replicate, (problem, optimum) in whole_fits.items():
                if f[replicate] > 0:
                    change = np.log(f[replicate] / last_f[replicate])
                    sd_log[replicate] = sd_of_log_catch(problem, optimum, free, change)
        return steps

    return SpictEstimate(
        b_ratio=biomass / b_msy,
        f_ratio=last_f / f_msy,
        f_msy=f_msy,
        msy=msy,
        catch_at=catch_at,
        biomass=np.where(failed, np.nan, biomass),
        f=np.where(failed, np.nan, last_f),
        errors={"b_ratio": sd_log_b_ratio, "f_ratio": sd_log_f_ratio},
        failed=failed,
        doubtful=doubtful & ~failed,
        # The F of a production model is the catch over exploitable biomass, which with ages is the apical F.
        f_measure=FMeasure(),
        steps={"fmsy": f_msy, "bmsy": b_msy, "f_at_start": last_f, "b_ratio_at_start": biomass / b_msy},
        starts=latest_fits,
        catch_steps=catch_steps,
    )


def _with_priors_by_name(settings: Settings, all_names: tuple[str, ...], fitted_names: tuple[str, ...]) -> Settings:
    """A prior's number counts all the stock's indices, and not only those that are fitted."""
    if not settings.prior_sdi_of:
        return settings
    priors = sdi_priors_by_name(settings, all_names)
    for name in priors:
        if name not in fitted_names:
            cause = f'has a prior for "{name}", which is not among the indices that are fitted.'
            raise InputError(f"{cause} A number counts all the stock's: {', '.join(all_names)}.", "prior_sdi_of")
    return attrs.evolve(settings, prior_sdi_of=priors)


def _data(
    settings: Settings, observations: Observations, index_names: tuple[str, ...], replicate: int
) -> tuple[Series, list[Series]]:
    """One replicate's catches and indices. A missing value, or an index of zero, is left out."""
    years = observations.years
    is_late_enough = years >= (settings.first_year or years[0])

    def series(name: str, values: Array, into_year: float, duration: float, *, keep_zeros: bool = False) -> Series:
        is_known = values >= 0 if keep_zeros else values > 0
        is_used = is_known & is_late_enough
        ones = np.ones(is_used.sum())
        times = np.asarray(years[is_used] + into_year, dtype=float)
        return Series(name=name, time=times, value=values[is_used], duration=duration * ones, relative_error=ones)

    zero_is_closure = settings.zero_catch != "unknown"
    catch = series("catch", observations.catch[:, replicate], into_year=0.0, duration=1.0, keep_zeros=zero_is_closure)
    indices = [
        series(name, observations.indices[name][:, replicate], into_year=settings.index_time, duration=0.0)
        for name in index_names
    ]
    return catch, indices
