"""Making a source ready to project. A projection is the closed loop with a constant rule and no estimator."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from attrs import field, frozen

from fishframe.advice.methods import Asked, Method, Settings, as_list, methods_of
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.number_lists import parse_numbers
from fishframe.components.hcr import HCR, ManagerView
from fishframe.components.operating_model import OperatingModel, Outline
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.components.values.cycle import Advice
from fishframe.io.results_file import with_provenance
from fishframe.io.study_file import load_study
from fishframe.mse.results.cautions import cautions
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Case, Management, Scenario, Study
from fishframe.sources.assessment_model import AssessmentModel, Conditioning, conditionings, recent_catch
from fishframe.sources.source import OpenSource

DEFAULT_YEARS, _DEFAULT_REPLICATES = 10, 500
_AS_IT_IS = "projection"
"""The default method: whatever uncertainty the source has, with future recruitment."""
_RECRUITMENT = {"deviations": "curve", "deterministic": "deterministic", "recent": "recent"}


@frozen(kw_only=True)
class Request:
    """How a source is to be projected."""

    method: Method
    weights: str | Path | None = None
    skip_unreadable: bool = False
    replicates: int | None = None
    agreed: Sequence[float] | str | None = None
    recruitment: str | None = None
    share_years: str | None = None
    recent_years: int | None = None
    stock: str | None = None
    seed: int | None = None
    changes: Mapping[str, Any] = field(factory=dict)

    @property
    def each_run_once(self) -> bool:
        """Project each run of a grid once, without chance, for a method that makes its own distribution of them."""
        return "several runs" in self.method.how.needs()

    @property
    def by_moments(self) -> bool:
        """The method is given each model's mean and standard deviation over its replicates."""
        return "errors" in self.method.how.needs() and self.method.name != "delta-mvln"

    @property
    def counting(self) -> UncertaintyMethod:
        """What makes probabilities of the projections. Where each replicate is a draw, they are counted."""
        return self.method.how if self.each_run_once or self.by_moments else _point()

    @property
    def without_errors(self) -> bool:
        return self.method.name == "point" or "projection" in self.method.how.needs()


@frozen(kw_only=True)
class _Constant(HCR):
    kind_of_advice: str
    value: float

    def advise(self, view: ManagerView) -> Advice:
        return Advice(**{self.kind_of_advice: self.value})


@frozen(kw_only=True, eq=False)
class Projection:
    """One stock of a study whose procedures and years are still to be given."""

    study: Study
    outline: Outline
    stock: str
    runs: Conditioning | None
    last_catch: float
    stock_basis: str
    harvest_basis: str
    notes: tuple[str, ...]

    @property
    def steps_a_year(self) -> int:
        return self.runs.members[0].dynamics.steps_a_year if self.runs else 1

    @property
    def fleet_catches(self) -> pd.DataFrame:
        """What a year of recent effort would catch, by fleet and stock, in a model with fleets."""
        recent = dict.fromkeys(self.outline.managed, Advice(effort=1.0))
        record = self.study.operating_model.start([0], self.study.seed, 1).advance(recent).record()
        return pd.DataFrame(
            record["fleet_catch"][1][:, :, 0, -1], record["fleet"][1].tolist(), list(self.outline.stocks)
        )

    def last_catch_of(self, fleets: Collection[str]) -> float:
        """Their part of `last_catch`, in a model with fleets."""
        record = self.study.operating_model.start([0], self.study.seed, 0).record()
        catches = record["fleet_catch"][1][:, self.outline.stocks.index(self.stock), 0, -self.steps_a_year :].sum(
            axis=1
        )
        share = catches[np.isin(record["fleet"][1], list(fleets))].sum() / (catches.sum() or 1)
        return float(f"{share * self.last_catch:.6g}")

    def basis(self, biomass: str) -> str:
        symbol = self.stock_basis.partition("/")[0]
        return f"{symbol}/{symbol}0" if biomass == "ssb0" else self.stock_basis

    def procedure(self, action: str, value: float) -> Procedure:
        """A catch of one stock says nothing of the others, whose fleets keep their recent effort."""
        if action == "effort":
            return Procedure(rule=_Constant(kind_of_advice="effort", value=value))
        rules: dict[str, HCR] = {"default": _Constant(kind_of_advice="effort", value=1.0)}
        return Procedure(rule=rules | {self.stock: _Constant(kind_of_advice="tac", value=value)})

    def study_for(self, action: str, values: Sequence[float], years: int) -> Study:
        agreed = self.study.management.agreed_catches
        if max(map(len, agreed.values()), default=0) >= years:
            place = "--agreed or management.agreed_catches"
            raise InputError(f"covers all the {years} projected years. Project for longer.", place)
        if action == "catch" and self.outline.management_areas:
            raise InputError("is managed by area, so a population has no catch limit of its own. Project an effort.")
        study = attrs.evolve(
            self.study,
            years=years,
            management=Management(interval=years, data_lag=0, agreed_catches=agreed),
            procedures={repr(value): self.procedure(action, value) for value in values},
        )
        return study.with_settings(_single_stock(study)) if action == "catch" and self.outline.stocks[1:] else study

    def unfished(self, results: xr.Dataset) -> xr.DataArray:
        """Virgin SSB, by replicate."""
        if self.runs is None:
            if "ssb0" not in results or not (results["ssb0"] > 0).all():
                raise InputError("has no unfished SSB to measure against. Use ssb_msy.")
            return results["ssb0"]
        # Each replicate has its own R0, and `ssb0` is for the benchmark years' biology.
        runs = {member.name: member.dynamics for member in self.runs.members}
        per_recruit = {key: run.virgin_ssb / (run.future.biology.recruitment.r0 or np.nan) for key, run in runs.items()}
        return results["r0"] * [per_recruit[model] for model in results["model"].values]

    def described(self, results: xr.Dataset, case: Case, action: str) -> xr.Dataset:
        """The results of its one scenario, with `notes`, what is `included`, and the checks against its runs."""
        results = with_provenance(results, case.study, {"base": case})
        notes = [*self.notes, *(sentence.removeprefix("the stock: ") for sentence in cautions(results))]
        included = _included(case.outline, case.study.management.agreed_catches)
        if action == "catch" and self.outline.stocks[1:]:
            included.append(
                "The other stocks are fished at recent effort, and do not hold back the fleets on this one."
            )
        results = results.isel(scenario=0)
        if "model" not in results:  # an operating model need not name its states of nature
            results["model"] = (
                ("stock", "replicate"),
                np.full((results.sizes["stock"], results.sizes["replicate"]), "base"),
            )
        models = len(self.runs.members) if self.runs else len(set(results["model"].sel(stock=self.stock).values))
        return results.assign_attrs(notes=notes, included=included, models=models, action=action)


def projection_methods(asked: Asked, opened: OpenSource | None, chosen: Settings) -> list[Method]:
    listed = as_list(asked) or [(opened.stored_method if opened else None) or _AS_IT_IS]
    methods = methods_of([one for one in listed if one != _AS_IT_IS] or "point", opened, chosen)
    if _AS_IT_IS not in listed:
        return methods
    return [Method(_AS_IT_IS, _point()), *methods * (len(listed) > 1)]


def _point() -> UncertaintyMethod:
    return methods_of("point", None, Settings())[0].how


def prepare(source: str | Path | Study, opened: OpenSource | None, request: Request) -> Projection:
    """`opened` is the source, unless that is a study."""
    name, how = request.method
    if opened is not None and name != _AS_IT_IS:
        opened = opened.drawn(name, how, request.replicates, 1 if request.seed is None else request.seed)
    study, fit = _study_of(source, opened, request), opened.fit if opened else None
    model = study.operating_model
    with within("operating_model"):
        outline = model.outline()
    if request.stock is None and len(outline.stocks) > 1:
        raise InputError(f"has several stocks. Choose one with --stock: {', '.join(outline.stocks)}.")
    stock = request.stock or outline.stocks[0]
    require_known("stock", [stock], outline.stocks, "--stock")
    assessed = conditionings(model) if isinstance(model, AssessmentModel) else {}
    runs = assessed.get(stock)
    _require_method_suits(request, model, runs, fit is not None)
    ends = [member.end_year for one in assessed.values() for member in one.members]
    changes = _model_changes(model, outline, request, min(ends, default=outline.history[-1]))
    study = study.with_settings(changes | _recent_years(model, request, runs))

    notes = fit.notes if fit else (*(opened.doubts if opened else ()), *_without_errors(request, runs))
    if runs:
        last_catch = recent_catch(runs.members, 1)
    else:
        last_catch = study.operating_model.start([0], study.seed, 0).record()["catch"][1][
            outline.stocks.index(stock), 0, -1
        ]
    last_catch = float(f"{last_catch:.6g}")
    with within("--agreed"):
        agreed = study.management.agreed_catches
        if request.agreed is not None:
            agreed, assumed = _agreed(study, outline, stock, numbers(request.agreed, last_catch))
            notes += assumed
    study = attrs.evolve(
        study,
        seed=study.seed if request.seed is None else request.seed,
        replicates=len(runs.members) if runs and request.each_run_once else request.replicates or study.replicates,
        management=Management(agreed_catches=agreed),
        scenarios={"base": Scenario()},
    )
    bases = "SSB/SSBmsy", "F/Fmsy"
    if fit is not None:
        bases = fit.stock_basis, fit.harvest_basis
    elif runs and not any(member.own_f_msy for member in runs.members):
        bases = runs.stock_basis, runs.harvest_basis
    return Projection(
        study=study,
        outline=outline,
        stock=stock,
        runs=runs,
        last_catch=last_catch,
        stock_basis=bases[0],
        harvest_basis=bases[1],
        notes=notes,
    )


def _agreed(
    study: Study, outline: Outline, stock: str, catches: list[float]
) -> tuple[dict[str, tuple[float, ...]], tuple[str, ...]]:
    """Every stock's catches in the agreed years, and a note on those that had to be assumed."""
    if outline.management_areas:
        raise InputError("does not apply to a population managed by area. Give management.agreed_catches in a study.")
    own = {name: tacs for name, tacs in study.management.agreed_catches.items() if len(tacs) == len(catches)}
    agreed = own | {stock: tuple(catches)}
    if not (others := [name for name in outline.stocks if name not in agreed]):
        return agreed, ()
    history = study.operating_model.start([0], study.seed, 0)
    agreed |= {name: (float(f"{history.recent_catch(name)[0]:.6g}"),) * len(catches) for name in others}
    return agreed, (f"In the agreed years, the catch of {', '.join(others)} is assumed to be the recent mean.",)


def numbers(given: Sequence[float] | str, whole: float) -> list[float]:
    text = given if isinstance(given, str) else ",".join(map(str, given))
    return [float(f"{value:.10g}") for value in parse_numbers(text, whole)]


def _study_of(source: str | Path | Study, opened: OpenSource | None, request: Request) -> Study:
    """The study itself, or one of an assessment."""
    replicates = _DEFAULT_REPLICATES
    if request.weights is not None and (opened is None or opened.fit):
        raise InputError("applies only to a grid of runs.", "--weights")
    if opened is None:
        study = source if isinstance(source, Study) else load_study(source)
    else:
        if opened.table is not None:
            raise opened.table.error("is a table of results, which has no dynamics to project.")
        model: OperatingModel
        if fit := opened.fit:
            model, replicates = fit.operating_model(), len(fit.draws()) or replicates
        else:
            model = AssessmentModel(
                sources={"the stock": Path(opened.name).absolute()},
                weights={} if request.weights is None else {"the stock": Path(request.weights).absolute()},
                skip_unreadable=request.skip_unreadable,
                draws=opened.drawn_by or "errors",
            )
            steps = conditionings(model)["the stock"].members[0].dynamics.steps_a_year
            model = attrs.evolve(model, recent_years=model.recent_years * steps)
        placeholder = {"none": Procedure(rule=_Constant(kind_of_advice="effort", value=0.0))}
        study = Study(operating_model=model, procedures=placeholder, replicates=replicates)
    if request.without_errors and hasattr(study.operating_model, "status_uncertainty"):
        study = study.with_settings({"operating_model.status_uncertainty": False})
    return study.with_settings(request.changes) if request.changes else study


def _require_method_suits(request: Request, model: OperatingModel, runs: Conditioning | None, is_fit: bool) -> None:
    name, uncertain = request.method.name, getattr(model, "status_uncertainty", None)
    if request.each_run_once and not (runs and len(runs.members) > 1):
        raise InputError(f"is no grid of runs, which {name} needs. Leave out --method.")
    if request.each_run_once and request.replicates:
        raise InputError(f"does not apply to {name}, which takes one projection of each run.", "--replicates")
    needs_draws = "draws" in request.method.how.needs()
    needs_errors = name == "delta-mvln" or (name == "parameter-monte-carlo" and not is_fit)
    if uncertain is request.without_errors and (request.without_errors or needs_errors or needs_draws):
        cause = f"is {str(uncertain).lower()}, which --method {name} contradicts. Leave out one of them."
        raise InputError(cause, "operating_model.status_uncertainty")
    instead = "Leave out --method, or use naive-monte-carlo."
    if needs_errors and not (all(one.status_error for one in runs.members) if runs else uncertain):
        raise InputError(f"has no standard errors{' in some run' * bool(runs)}, which {name} needs. {instead}")
    if needs_draws and not (needs_errors or is_fit or getattr(model, "draws", None) == name):
        raise InputError(f"holds no draws, and no fit to make them with, which {name} needs. {instead}")


def _without_errors(request: Request, runs: Conditioning | None) -> list[str]:
    """A grid's spread stands in for its runs' own errors, unless the method is one that promises those."""
    if runs is None or not (request.by_moments or (request.method.name == _AS_IT_IS and len(runs.members) == 1)):
        return []
    lacking = sum(not member.status_error for member in runs.members)
    who = f"{lacking} of the {len(runs.members)} runs give" if runs.members[1:] else "The run gives"
    return [f"{who} no standard errors, so current status is taken as certain and the risk is understated."] * bool(
        lacking
    )


def _included(outline: Outline, agreed: Mapping[str, Sequence[float]]) -> list[str]:
    """What was assumed, but for the indices, which a constant rule does not read."""
    on_indices = rf"(({'|'.join(map(re.escape, outline.stocks))}): )?(each index|an index|index error|indices)\b"
    found = [
        re.sub("^the stock: (.)", lambda first: first[1].upper(), sentence).replace("(the stock ", "(")
        for sentence in outline.assumptions
        if not re.match(on_indices, sentence, re.IGNORECASE)
    ]
    for stock, tacs in agreed.items():
        whose, listed = f" of {stock}" * (len(outline.stocks) > 1), ", ".join(f"{tac:,.10g}" for tac in tacs)
        found += [f"The first {len(tacs)} years have agreed catches{whose}: {listed} t."] * bool(tacs)
    return found


def _year_range(text: str, option: str, history: range) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d+)\s*(?:[:-]\s*(\d+)\s*)?", text)
    if not found or int(found[1]) > int(found[2] or found[1]):
        words = '"deviations", "deterministic", "recent" or ' * (option == "--recruitment")
        raise InputError(f'is "{text}", but must be {words}a range of years such as 2010:2019.', option)
    first, last = int(found[1]), int(found[2] or found[1])
    if first not in history or last not in history:
        raise InputError(f'is "{text}", but the assessed years are {history[0]} to {history[-1]}.', option)
    return first, last


def _model_changes(model: OperatingModel, outline: Outline, request: Request, end_year: int) -> dict[str, Any]:
    """`end_year` is the last that every stock's assessment has. Later recruits and catches may be assumed ones."""
    changes: dict[str, Any] = {}
    assessed = range(outline.history.start, end_year + 1)
    if request.each_run_once:
        changes |= {"draw": "in-turn", "status_uncertainty": False}
        changes |= {"future_recruitment": "deterministic", "resampled_years": ()}
    if request.recruitment in _RECRUITMENT:
        changes |= {"future_recruitment": _RECRUITMENT[request.recruitment], "resampled_years": ()}
    elif request.recruitment is not None:
        changes |= {
            "future_recruitment": "resampled",
            "resampled_years": _year_range(request.recruitment, "--recruitment", assessed),
        }
    if request.each_run_once and changes["future_recruitment"] != "deterministic":
        raise InputError(
            "must be deterministic with this method, which takes one projection of each run.", "--recruitment"
        )
    if request.share_years is not None:
        first, last = _year_range(request.share_years, "--share-years", assessed)
        until = dict.fromkeys(outline.stocks, last)
        changes |= {"recent_years": last - first + 1, "recent_until": until}
    for key, option in (("resampled_years", "--recruitment"), ("recent_until", "--share-years")):
        if not hasattr(model, key) and changes.pop(key, None):
            raise InputError("takes years only for a model with ages and fleets.", option)
    if request.recruitment and not hasattr(model, "future_recruitment"):
        raise InputError("cannot be chosen for this operating model.", "--recruitment")
    return {f"operating_model.{key}": value for key, value in changes.items()}


def _recent_years(model: OperatingModel, request: Request, runs: Conditioning | None) -> dict[str, int]:
    key = "operating_model.recent_years"
    if request.recent_years is None:
        return {}
    if request.share_years is not None or key in request.changes:
        raise InputError(f"does the work of --share-years and of {key}. Give only one of them.", "--set recent_years")
    if not hasattr(model, "recent_years"):
        raise InputError("cannot be chosen for this operating model.", "--set recent_years")
    return {key: request.recent_years * (runs.members[0].dynamics.steps_a_year if runs else 1)}


def _single_stock(study: Study) -> dict[str, str]:
    model = study.operating_model
    if hasattr(model, "effort_rule"):
        return {"operating_model.effort_rule": "single-stock"}
    fleets = [name for name, fleet in getattr(model, "fleets", {}).items() if hasattr(fleet, "effort_rule")]
    return {f"operating_model.fleets.{name}.effort_rule": "single-stock" for name in fleets}
