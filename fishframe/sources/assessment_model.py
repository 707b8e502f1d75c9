"""An operating model that is an assessment's own dynamics."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.errors import InputError, require_known
from fishframe.base.settings import setting
from fishframe.components.assessment import Assessment
from fishframe.components.operating_model import Check, Outline, Simulation
from fishframe.population.assessed.assemble import BRIDGING_YEARS, Member, assemble
from fishframe.population.assessed.replay import check_of_history, checks_of, replay
from fishframe.population.conditioning.status_error import RAMP
from fishframe.population.fleets import EFFORT_RULES
from fishframe.population.model import OF_THE_PAST, AgeStructuredModel, ProjectedModel, each_model_once
from fishframe.sources.runs.find import refusal
from fishframe.sources.source import OpenSource, References

_Signature = tuple[tuple[str, int, int], ...]


class Conditioning(NamedTuple):
    """One stock's runs, ready for the engine."""

    members: list[Member]
    replays: list[dict[str, Any]]
    warnings: list[str]
    """What is doubtful about the runs themselves, and which were left out."""
    notes: list[str]
    """What the runs have that the engine lacks."""
    stock_basis: str
    harvest_basis: str


@frozen(kw_only=True)
class AssessmentModel(ProjectedModel):
    """A Stock Synthesis run or grid for each stock, projected with its own dynamics."""

    sources: dict[str, Path] = setting(..., "By stock, its run or its folder of runs")
    weights: dict[str, Path] = setting({}, "By stock, a table of weights for its runs")
    fleets: dict[str, dict[str, tuple[str, ...]]] = setting(
        {}, "To join stocks: for each fleet of the mixed fishery, each stock's own names for it"
    )
    effort_rule: str = setting("minimum", "How joined fleets settle conflicting quotas", choices=EFFORT_RULES)
    status_uncertainty: bool = setting(True, "Draw current status from each run's standard errors, if it has them")
    draws: str = setting(
        "errors",
        "Whence current status is drawn: each run's standard errors or its MCMC; or the runs are bootstrap replicates",
        choices=("errors", "mcmc", "bootstrap"),
    )
    skip_unreadable: bool = setting(False, "Leave out a grid's runs that cannot be read or projected")

    def __attrs_post_init__(self) -> None:
        if not self.sources:
            raise InputError("the model needs at least one.", "sources")
        require_known("stock", self.weights, self.sources, "weights")

    def outline(self) -> Outline:
        outline = self._model.outline()
        own = [f"{stock}: {sentence}" for stock in self.sources for sentence in self._assumptions(stock, outline)]
        doubts = [f"{stock}: {sentence}" for stock, runs in conditionings(self).items() for sentence in runs.warnings]
        return attrs.evolve(outline, assumptions=(*own, *outline.assumptions), warnings=tuple(doubts))

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        return self._model.start(replicates, seed, years)

    def checks(self) -> Sequence[Check]:
        years = range(self._model.first_year, self._model.last_year + 1)
        ssb, found = np.array([year.ssb for year in each_model_once(self._model).history]), []
        for p, (stock, runs) in enumerate(conditionings(self).items()):
            for lane, (member, replayed) in enumerate(zip(runs.members, runs.replays, strict=True)):
                found += checks_of(stock, member.name, replayed)
                found.append(check_of_history(stock, member, years, ssb[:, p, lane]))
        return found

    @cached_property
    def _model(self) -> AgeStructuredModel:
        of_future = {field.name for field in attrs.fields(ProjectedModel)} - set(OF_THE_PAST)
        key = repr([value for name, value in attrs.asdict(self, recurse=False).items() if name not in of_future])
        files = tuple(map(_signature, (*self.sources.values(), *self.weights.values())))
        return _assembled(key, files, _Unkeyed(self)).with_projection(self)

    def _assumptions(self, stock: str, outline: Outline) -> list[str]:
        runs = conditionings(self)[stock]
        count, members = len(runs.members), runs.members
        drawn = " Each replicate draws one run, by its weight."
        if self.draw == "in-turn":
            drawn = " Replicates take the runs in turn."
        sentences = [
            f"growth, mortality, selectivity and history are those of {count} assessment run{'s' * (count > 1)}, "
            "at their point estimates. In the future they are as in each run's first forecast year."
            + drawn
            * (count > 1)
        ]
        lacking = [member.name for member in members if not member.status_error]
        if self.draws == "bootstrap":
            sentences.append("the runs are bootstrap replicates, so their differences are the uncertainty.")
        elif self.status_uncertainty and self.draws == "mcmc":
            sentences.append(
                "current SSB/SSBmsy, F/Fmsy and MSY are those of one of the run's MCMC draws, reached by scaling its "
                f"numbers and F over the last {RAMP} years. The draws' growth, mortality, steepness and single year "
                "classes are not included."
            )
        elif self.status_uncertainty and len(lacking) < count:
            sentences.append(
                "current SSB and F are drawn from each run's own lognormal uncertainty, which is assumed to grow over "
                f"the last {RAMP} years. Where a run gives no correlations, F is assumed to be as much too high as SSB "
                "is too low. The size of the stock, and MSY with it, is drawn from the run's uncertainty in MSY. "
                "Uncertainty in growth, mortality, steepness and the strength of single year classes is not included."
            )
        if self.draws == "bootstrap":
            pass
        elif not self.status_uncertainty:
            sentences.append("uncertainty within a run is NOT included, because it was turned off.")
        elif lacking:
            which = "any run" if len(lacking) == count else ", ".join(lacking)
            sentences.append(f"uncertainty within a run is NOT included for {which}, for want of standard errors.")
        curves = [member.dynamics.future.biology.recruitment for member in members]
        if self.future_recruitment == "curve" and any(curve.sigma for curve in curves):
            sigma, rho = (
                ", ".join(sorted({f"{getattr(curve, name):.2g}" for curve in curves}))
                for name in ("sigma", "autocorrelation")
            )
            sentences.append(
                f"future recruitment averages the run's curve, with lognormal deviations of its sigmaR ({sigma}) "
                f"and autocorrelation ({rho})."
            )
        if any(member.own_f_msy for member in members):
            ours, theirs = next((r["peak"], r) for r in runs.replays if not r["uses_run_f_msy"])
            sentences.append(
                f"the run's SSBmsy of {theirs['run_ssb_msy']:,.6g} and Fmsy of {theirs['run_f_msy']:.3g} are not a "
                f"steady state of these dynamics. Status is measured against ours, {ours['ssb_msy']:,.6g} and "
                f"{ours['f_msy']:.3g}, and so differs from the assessment's."
            )
        else:
            sentences.append(
                "status is measured as the assessment measures it, against the steady state at its own Fmsy."
            )
        if (end := min(member.end_year for member in members)) < outline.history[-1]:
            sentences.append(
                f"from {end + 1} to {outline.history[-1]}, an assessment that has ended takes the mean catch of "
                f"its last {BRIDGING_YEARS} years, with recruitment on the curve."
            )
        if any(index.stock == stock for index in outline.indices.values()):
            sentences.append(
                "each index keeps its selectivity and the spread and autocorrelation of its residuals. Its "
                "catchability is fitted to its observed values, and a year's values become their geometric mean."
            )
        sentences += [
            f"an index, {name}, is NOT reproduced: its residuals have a spread of {spread:.2g} here, and of "
            f"{outline.indices[name].error.sigma:.2g} in the run. A rule that reads it cannot be judged."
            for name, spread in misfit_indices(self).items()
            if outline.indices[name].stock == stock
        ]
        steps = members[0].dynamics.steps_a_year
        if self.recent_years % steps:
            sentences.append(
                f"recent_years is {self.recent_years} of the run's steps, of which a year has {steps}, so recent catch "
                "and fleet shares do not count all parts of the year equally."
            )
        return [*sentences, *runs.notes]


def misfit_indices(model: AssessmentModel) -> dict[str, float]:
    """The indices that the engine's history fits clearly worse than the runs do, with its residuals' spread."""
    history, found = each_model_once(model._model).history, {}
    for name, index in model._model.indices.items():
        seen = np.array([year.abundance[name] for year in history])[(index.first_year or 0) - model._model.first_year :]
        published = np.array(index.published)[: len(seen), None]
        if np.isfinite(published).sum() > 2:
            residuals = np.log(published / np.maximum(seen[: len(published)], 1e-300))
            if (spread := float(np.nanstd(residuals, axis=0, ddof=1).mean())) > 1.2 * index.error.sigma + 0.02:
                found[name] = spread
    return found


def weighted_mean(members: Sequence[Member], values: Sequence[float]) -> float:
    return float(np.average(values, weights=[member.weight for member in members]))


def recent_catch(members: Sequence[Member], years: int) -> float:
    """The dead catch in a step of the last assessed calendar years, as a mean over them and over the runs."""
    end, means = min(member.end_year for member in members), []
    for member in members:
        run = member.dynamics
        catch = np.sum([fleet.catch for fleet in run.fleets.values()], axis=(0, 2))[: end + 1 - run.years.start]
        means.append(catch[-years * run.steps_a_year :].mean())
    return weighted_mean(members, means)


def conditionings(model: AssessmentModel) -> dict[str, Conditioning]:
    found = {}
    for stock, path in model.sources.items():
        weights = model.weights.get(stock)
        files = (_signature(path), _signature(weights))
        found[stock] = _conditioning(path, weights, model.skip_unreadable, model.draws, files)
    return found


@frozen
class _Unkeyed:
    """Carries a value into a cached function without being part of its key."""

    value: AssessmentModel = attrs.field(eq=False)


@lru_cache(maxsize=4)
def _assembled(settings: str, files: tuple[_Signature, ...], carried: _Unkeyed) -> AgeStructuredModel:
    """Cached, because a worker gets a new copy of the model with every chunk of replicates."""
    model = carried.value
    stocks = {
        stock: [
            member if model.status_uncertainty else attrs.evolve(member, status_error=None, status_draws=None)
            for member in runs.members
        ]
        for stock, runs in conditionings(model).items()
    }
    shared = {name: getattr(model, name) for name in OF_THE_PAST}
    return assemble(stocks, model.fleets, effort_rule=model.effort_rule, **shared)


def _signature(path: Path | None) -> _Signature:
    """Changes when any of the files does."""
    if path is None or not path.exists():
        return ()
    beside = path.rglob("*") if path.is_dir() else path.parent.glob("*")
    return tuple(
        sorted(
            (str(one), one.stat().st_size, one.stat().st_mtime_ns)
            for one in beside
            if one.is_file() and _is_input(one, path)
        )
    )


def _is_input(file: Path, source: Path) -> bool:
    return file == source or bool({".sso", ".cor", ".ss", ".ss_new"} & {suffix.lower() for suffix in file.suffixes})


@lru_cache(maxsize=8)
def _conditioning(
    path: Path, weights: Path | None, skip_unreadable: bool, draws: str, files: tuple[_Signature, ...]
) -> Conditioning:
    opened = OpenSource(
        path, skip_unreadable=skip_unreadable, workers=1, progress=False, bootstrap=draws == "bootstrap"
    )
    if draws == "bootstrap" and not opened.pools_runs:
        raise InputError("is no folder of bootstrap runs.", source=str(path))
    if opened.table is not None:
        raise opened.table.error("is a table of results, which has no dynamics to project. Give the assessment's runs.")
    if opened.fit is not None:
        cause = "is a fit, which k2sm and strategy project, but a study cannot start from. Give a Stock Synthesis run."
        raise InputError(cause, source=str(path))
    source = opened.source(References.parse("ssb_msy", "f_msy"), weights)
    members, replays, errors = [], [], []
    warnings, notes = list(source.notes), list[str]()
    for name, weight in source.models["weight"][source.models["weight"] > 0].items():
        run = opened.models[str(name)]
        try:
            member = Member(name=str(name), dynamics=run.dynamics(), end_year=run.end_year, weight=float(weight))
            replays.append(replay(member))
        except InputError as error:
            errors.append(error)
            warnings.append(f"Left out: {error}")
            continue
        spread = {} if draws == "bootstrap" else _drawn_errors(run) if draws == "mcmc" else _errors(run)
        members.append(attrs.evolve(member, own_f_msy=not replays[-1]["uses_run_f_msy"], **spread))
        notes += member.dynamics.assumptions
    if errors and not (skip_unreadable and members):
        raise refusal(errors, len(errors) + len(members))
    warnings, notes = list(dict.fromkeys(warnings)), list(dict.fromkeys(notes))
    return Conditioning(members, replays, warnings, notes, source.stock_basis, source.harvest_basis)


def _drawn_errors(run: Assessment) -> dict[str, Any]:
    """How each MCMC draw differs from the estimates, in the logs of the last year's status and of MSY."""
    status, chain = run.status("ssb_msy", "f_msy", with_errors=False), run.posterior("ssb_msy", "f_msy")
    at = status.years.tolist().index(run.end_year)
    msy = chain.msy if (chain.msy > 0).all() else np.full_like(chain.msy, run.summary()["msy"])
    ratios = np.array([chain.stock[:, at], chain.harvest[:, at], msy])
    ratios /= np.array([[status.stock[at]], [status.harvest[at]], [run.summary()["msy"]]])
    if unusable := np.count_nonzero(~(ratios > 0).all(axis=0)):
        cause = f"{unusable:,} of its {ratios.shape[1]:,} MCMC draws have no status above zero in {run.end_year}."
        raise InputError(f"{cause} Remove their rows from the file of draws.")
    logs = np.log(ratios)
    return {"status_error": (float(logs[0].std()), float(logs[1].std()), 0.0), "status_draws": logs}


def _errors(run: Assessment) -> dict[str, Any]:
    """MSY's and the last year's. Without correlations, F is assumed to be as much too high as SSB is too low."""
    status, summary = run.status("ssb_msy", "f_msy", with_errors=True), run.summary()
    at = status.years.tolist().index(run.end_year)
    found = np.array([status.sd_log_stock[at], status.sd_log_harvest[at], status.corr_log[at]])
    if np.isnan(found[0]):
        error = dict(zip(summary["years"], summary.get("ssb_se", ()), strict=False)).get(run.end_year, np.nan)
        found[0] = np.sqrt(np.log1p((error / summary["ssb"][summary["years"].index(run.end_year)]) ** 2))
    if not found[0] > 0:
        return {}
    sd_stock, sd_harvest, correlation = np.where(np.isnan(found), [found[0], found[0], -1.0], found).tolist()
    sd_msy = np.sqrt(np.log1p(np.divide(summary.get("msy_se", 0.0), summary["msy"]) ** 2))
    return {"status_error": (sd_stock, sd_harvest, correlation), "msy_error": float(np.nan_to_num(sd_msy))}
