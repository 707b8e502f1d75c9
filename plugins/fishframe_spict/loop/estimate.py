"""The estimate that a harvest rule gets, from the fits to all the replicates of one cycle."""

from collections.abc import Callable

import attrs
import numpy as np
from attrs import frozen

from fishframe import Estimate, FMeasure, InputError, Observations
from fishframe_kernels.search import Optimum, Start
from fishframe_spict.fit import cautions
from fishframe_spict.fit.inference import MEDIAN, sd_of_log_catch, tac
from fishframe_spict.fit.problem import Problem
from fishframe_spict.loop.replicate_fits import Cycle
from fishframe_spict.parameters import curve_of, parameter_count
from fishframe_spict.priors import sdi_priors_by_name
from fishframe_spict.production import Array
from fishframe_spict.settings import Settings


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
    cycle = Cycle(settings, observations, index_names, year)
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
    whole_fits: dict[int, tuple[Problem, Optimum]] = {}

    for replicate, fit in enumerate(cycle.fits(latest_fits)):
        if fit is None:
            continue
        failed[replicate] = False
        doubtful[replicate] = fit.is_vague
        sd_log_b_ratio[replicate] = fit.sd_log_b_ratio
        sd_log_f_ratio[replicate] = fit.sd_log_f_ratio
        latest_fits[replicate] = fit.start
        theta[:, replicate] = fit.start.theta
        states_at_advice[:, replicate] = fit.states_at_advice
        if fit.whole is not None:
            whole_fits[replicate] = fit.whole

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
            catches[replicate] = tac(
                problem.copy(), optimum, cycle.free, f_by_replicate[replicate], settings.percentile
            )
        return catches

    def catch_steps(f: Array) -> dict[str, Array]:
        steps = {"f_multiplier": f / last_f, "median_catch": curve.year(biomass, f, settings.steps_a_year)[0]}
        if needs_errors:
            steps["sd_log_catch"] = sd_log = np.where(failed, np.nan, 0.0)
            for replicate, (problem, optimum) in whole_fits.items():
                if f[replicate] > 0:
                    change = np.log(f[replicate] / last_f[replicate])
                    sd_log[replicate] = sd_of_log_catch(problem.copy(), optimum, cycle.free, change)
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
