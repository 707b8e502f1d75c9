"""What a projection of assessment runs assumes, in sentences for the report.

Each sentence follows the name of its stock, so it starts with a small letter.
"""

from collections.abc import Mapping, Sequence

from fishframe.base.notes import INDICES, Note
from fishframe.base.options import option
from fishframe.base.wording import counted
from fishframe.components.sampling import Index
from fishframe.population.assessed.assemble import BRIDGING_YEARS
from fishframe.population.assessed.components import bycatch_f
from fishframe.population.assessed.replay import difference_from_forecast
from fishframe.population.conditioning.status_error import RAMP
from fishframe.sources.conditioning.runs import Conditioning

_MOST_YEARS_LISTED = 5
_MSY_UNDERSTATED = 0.05
"""It is a warning if the spread of log MSY is below the run's own by more than this."""


def on_runs(runs: Conditioning, in_turn: bool) -> list[str]:
    count = len(runs.members)
    has_forecast = any(member.dynamics.years[-1] > member.end_year for member in runs.members)
    when = "in each run's first forecast year" if has_forecast else "at the end of each run"
    sentence = (
        f"growth, mortality, selectivity and history are those of {counted(count, 'assessment run')}, "
        f"at their point estimates. In the future they are as {when}."
    )
    if count > 1 and in_turn:
        sentence += " Replicates take the runs in turn."
    elif count > 1:
        sentence += " Each replicate draws one run, by its weight."
    return [sentence]


def on_uncertainty(runs: Conditioning, draws: str, status_uncertainty: bool) -> list[str]:
    if draws == "bootstrap":
        return ["the runs are bootstrap replicates, so their differences are the uncertainty."]
    if not status_uncertainty:
        return ["uncertainty within a run is NOT included, because it was turned off."]
    sentences = []
    all_lack_errors = len(runs.runs_without_errors) == len(runs.members)
    if not all_lack_errors:
        if draws == "mcmc":
            origin = "those of one of the run's MCMC draws"
        else:
            origin = "drawn together from each run's own lognormal uncertainty"
        sentences.append(
            f"current SSB, SSB/SSB0, SSB/SSBmsy and F/Fmsy are {origin}. The error in depletion is assumed to be "
            f"the same at all ages, and to grow over the last {RAMP} years. The error in F/Fmsy is assumed to have the "
            "same sign in all years. MSY varies with unfished SSB, and SSBmsy and Fmsy take what is left of the "
            "errors. Uncertainty in growth, mortality, steepness and single year classes is not otherwise included."
        )
    of_runs = [sentence for member in runs.members if member.errors for sentence in member.errors.assumptions]
    sentences += dict.fromkeys(of_runs)
    if runs.runs_without_errors:
        which = "any run" if all_lack_errors else ", ".join(runs.runs_without_errors)
        sentences.append(f"uncertainty within a run is NOT included for {which}, for want of standard errors.")
    return sentences


def on_lacking_uncertainty(runs: Conditioning, status_uncertainty: bool) -> list[str]:
    """For runs that explain their own uncertainty, where they have any."""
    if not status_uncertainty and len(runs.runs_without_errors) < len(runs.members):
        return ["the uncertainty of the start is NOT included, because it was turned off."]
    if runs.runs_without_errors and all(member.dynamics.iteration == 1 for member in runs.members):
        return ["the start is taken as CERTAIN where a file has neither iterations nor standard errors."]
    return []


def on_understated_msy(runs: Conditioning) -> list[str]:
    """Of a grid, only the worst run is described."""
    errors = [member.errors for member in runs.members if member.errors]
    understated = [of_run for of_run in errors if of_run.run_sd_msy > of_run.sd_msy + _MSY_UNDERSTATED]
    if not understated:
        return []
    worst = max(understated, key=lambda of_run: of_run.run_sd_msy - of_run.sd_msy)
    return [
        f"MSY varies here only with unfished SSB, so its log has a spread of {worst.sd_msy:.2f}, and not the run's "
        f"{worst.run_sd_msy:.2f}. Later years are therefore too certain. If the run estimates steepness or natural "
        "mortality, project a grid of runs over their values."
    ]


def on_recruitment(runs: Conditioning, future_recruitment: str) -> list[str]:
    curves = [member.dynamics.future.biology.recruitment for member in runs.members]
    if future_recruitment != "curve" or not any(curve.sigma for curve in curves):
        return []
    sigmas = ", ".join(sorted({f"{curve.sigma:.2g}" for curve in curves}))
    autocorrelations = ", ".join(sorted({f"{curve.autocorrelation:.2g}" for curve in curves}))
    return [
        f"future recruitment averages the run's curve, with lognormal deviations of its sigmaR ({sigmas}) "
        f"and autocorrelation ({autocorrelations})."
    ]


def on_reference_points(runs: Conditioning) -> list[str]:
    if not runs.uses_our_f_msy:
        return ["status against MSY is measured as the assessment measures it, from the steady state at its own Fmsy."]
    replayed = next(replayed for replayed in runs.replays if not replayed["uses_run_f_msy"])
    if replayed["msy_method"]:
        return ["status is measured against the steady state of these dynamics, and so differs from the assessment's."]
    peak = replayed["peak"]
    return [
        f"the run's SSBmsy of {replayed['run_ssb_msy']:,.6g} and Fmsy of {replayed['run_f_msy']:.3g} are not a "
        f"steady state of these dynamics. Status is measured against ours, {peak['ssb_msy']:,.6g} and "
        f"{peak['f_msy']:.3g}, and so differs from the assessment's."
    ]


def on_unassessed_years(runs: Conditioning, last_year_of_history: int) -> list[str]:
    if runs.end_year >= last_year_of_history:
        return []
    return [
        f"from {runs.end_year + 1} to {last_year_of_history}, an assessment that has ended takes the mean catch of "
        f"its last {BRIDGING_YEARS} years, with recruitment on the curve."
    ]


def on_indices(indices: Mapping[str, Index], misfits: Mapping[str, float]) -> list[str]:
    """`indices` are the stock's. `misfits` gives the spread of the residuals of those that the engine fits badly."""
    if not indices:
        return []
    sentences = [
        "each index keeps its selectivity and the spread and autocorrelation of its residuals. Its "
        "catchability is fitted to its observed values, and a year's values become their geometric mean."
    ]
    for name, spread in misfits.items():
        if name in indices:
            sentences.append(
                f"an index, {name}, is NOT reproduced: its residuals have a spread of {spread:.2g} here, and of "
                f"{indices[name].error.sigma:.2g} in the run. A rule that reads it cannot be judged."
            )
    return [Note(sentence, topic=INDICES) for sentence in sentences]


def on_steps(runs: Conditioning, recent_years: int) -> list[str]:
    steps = runs.steps_a_year
    if steps == 1:
        return []
    sentences = [f"a calendar year has {steps} steps. Every setting in years counts steps, and max_f is for one step."]
    if recent_years % steps:
        sentences.append(
            f"recent_years is {recent_years} of the run's steps, of which a year has {steps}, so recent catch "
            "and fleet shares do not count all parts of the year equally."
        )
    return sentences


def on_guessed_steps(runs: Conditioning) -> list[str]:
    if not runs.steps_are_guessed:
        return []
    steps = runs.steps_a_year
    as_years = option("settings", {"operating_model.steps_a_year": 1})
    return [
        f'the run does not say how long its "years" are. From their numbers, {steps} of them are GUESSED to make a '
        f"calendar year, and catches and F are for one step. If they are calendar years, give {as_years}. If the "
        f"guess is right, give {steps} there."
    ]


def on_own_forecast(runs: Conditioning, max_f: float) -> list[str]:
    """Where the projection differs from the runs' own forecasts. Of a grid, only the worst run is described."""
    replays = {member.name: replayed for member, replayed in zip(runs.members, runs.replays_at(max_f), strict=True)}
    differing = [name for name, replayed in replays.items() if replayed["notes"]]
    if not differing:
        return []
    worst = max(differing, key=lambda name: abs(difference_from_forecast(replays[name]["projection"])))
    sentences = list(replays[worst]["notes"])
    if len(replays) > 1:
        sentences.append(f'That is "{worst}", the worst of {counted(len(differing), "run")} with such a difference.')
    return [" ".join(sentences)]


def on_bycatch(runs: Conditioning, fleets: Sequence[str]) -> list[str]:
    """`fleets` are the bycatch fleets that are kept outside the TAC."""
    sentences = []
    for name, f in bycatch_f(runs.members).items():
        if name not in fleets:
            sentences.append(f"{name} is a bycatch fleet in the run, but here it follows the advice.")
            continue
        yearly_f = f @ runs.members[0].dynamics.seasons
        of_grid = ", the mean of the runs" if len(runs.members) > 1 else ""
        last_catch = runs.recent_catch(1) - runs.recent_catch(1, without=[name])
        sentences.append(
            f"{name} is a bycatch fleet, which killed {last_catch:,.4g} t in {runs.end_year}. It keeps an F of "
            f"{yearly_f:.3g}{of_grid}, whatever the advice. A TAC is for the other fleets, and this one's catch comes "
            "on top. An estimator such as SPiCT sees the whole catch, so this fleet's catch in the last year of data "
            "is taken off its MSY and its forecast of the catch. "
            "To put the fleet under the TAC, set bycatch_in_tac."
        )
    return sentences


def on_fixed_catches(runs: Conditioning) -> list[str]:
    catches = list(runs.fixed_catches.items())
    if not catches:
        if any(member.dynamics.fixed_catches for member in runs.members):
            return ["only some of the runs fix catches in their own forecasts, and those catches are NOT used."]
        return []
    listed = catches[: _MOST_YEARS_LISTED * runs.steps_a_year]
    amounts = ", ".join(f"{tonnes:,.6g} t in {year}" for year, tonnes in listed)
    if len(listed) < len(catches):
        last_year, last_tonnes = catches[-1]
        amounts += f", and so on to {last_tonnes:,.6g} t in {last_year}"
    return [
        f"the run's own forecast has fixed catches: {amounts}. They are NOT used unless you give them, with "
        f"{option('agreed')} or as a study's management.agreed_catches."
    ]
