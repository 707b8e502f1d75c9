"""Projections at constant catch or effort: the closed loop with a constant rule and no estimator."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from attrs import frozen

from fishframe._jobs.study import load_study
from fishframe.advice.source import SPREAD, Source
from fishframe.components.errors import InputError, require_known, within
from fishframe.components.hcr import HCR, Advice, ManagerView
from fishframe.components.operating_model import OperatingModel, Outline
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.io.assessment_model import AssessmentModel, Conditioning, conditionings, recent_catch
from fishframe.io.number_lists import parse_numbers
from fishframe.io.results_file import with_provenance
from fishframe.io.sources import References
from fishframe.io.study_file import is_study
from fishframe.mse.cautions import cautions
from fishframe.mse.chunks import run_chunks
from fishframe.mse.procedure import Procedure
from fishframe.mse.results import gather
from fishframe.mse.study import Management, Scenario, Study, cases
from fishframe.registry.discovery import name_of
from fishframe.report.summaries import checks

_DEFAULT_CATCHES, _DEFAULT_YEARS, _DEFAULT_REPLICATES = "60%:120%:10%", 10, 500
_WORTH_WORKERS = 500_000
"""Fewer projected years than this, over all replicates and catches, are done before a worker has read the runs."""


@frozen(kw_only=True)
class Request:
    """What `k2sm` was asked to project."""

    catch: Sequence[float] | str | None
    effort: Sequence[float] | str | None
    years: int | None
    replicates: int | None
    agreed: Sequence[float] | str | None
    recruitment: str | None
    share_years: str | None
    stock: str | None
    seed: int | None
    method: str

    @property
    def each_run_once(self) -> bool:
        """Project each run of a grid once, without chance, for a method that makes its own distribution of them."""
        return self.method == "grid-mvln"


@frozen(kw_only=True)
class _Constant(HCR):
    kind_of_advice: str
    value: float

    def advise(self, view: ManagerView) -> Advice:
        return Advice(**{self.kind_of_advice: self.value})


def method_of(asked: Sequence[str | UncertaintyMethod]) -> str:
    """By default a projection includes each run's own uncertainty if it can; "point" leaves it out."""
    names = [one if isinstance(one, str) else name_of(type(one)) or type(one).__name__ for one in asked]
    require_known(
        "method for a projection called", names, ["projection", "point", "delta-mvln", "grid-mvln"], "--method"
    )
    if len(names) > 1:
        raise InputError("must be one method for a projection.", "--method")
    return names[0] if names else "projection"


def study_of(
    source: str | Path | Study | OperatingModel, weights: str | Path | None, skip_unreadable: bool, method: str
) -> Study:
    """The study itself, or one of an assessment. Only its operating model will be used."""
    if isinstance(source, str | Path) and not is_study(source):
        model = AssessmentModel(
            sources={"the stock": Path(source).absolute()},
            weights={} if weights is None else {"the stock": Path(weights).absolute()},
            skip_unreadable=skip_unreadable,
        )
        steps = conditionings(model)["the stock"].members[0].dynamics.steps_a_year
        source = attrs.evolve(model, recent_years=model.recent_years * steps)
    elif weights is not None:
        raise InputError("applies only to a grid of runs.", "--weights")
    if isinstance(source, OperatingModel):
        placeholder = {"none": Procedure(rule=_Constant(kind_of_advice="effort", value=0.0))}
        study = Study(operating_model=source, procedures=placeholder, replicates=_DEFAULT_REPLICATES)
    else:
        study = source if isinstance(source, Study) else load_study(source)
    if method == "point" and hasattr(study.operating_model, "status_uncertainty"):
        return study.with_settings({"operating_model.status_uncertainty": False})
    return study


def with_run(result: xr.Dataset, run: xr.Dataset) -> xr.Dataset:
    """Add what only a projection of our own has: shortfalls, the catch taken, the replay, and what was included."""
    run = run.rename(procedure="catch_value")
    short = (run["shortfall"] > 1e-6 * run["catch"]).mean("replicate")
    for name, values in (("p_short", short), ("catch_taken", run["catch"].median("replicate"))):
        result[name] = (("method", "catch", "year"), values.transpose("catch_value", "year").values[None])
    notes = list(result.attrs["notes"])
    if (ever := (run["shortfall"] > 1e-6 * run["catch"]).any("year").mean("replicate").to_series()).any():
        listed = ", ".join(f"{share:.1%} at {value:,.10g}" for value, share in ever[ever > 0].items())
        notes.append(
            f"The catch could not be taken in some year, even at the F limit, in this share of replicates: {listed}."
        )
    result = result.assign({f"check_{name}": ("check", values.to_numpy()) for name, values in checks(run).items()})
    described = {key: run.attrs[key] for key in ("models", "included")}
    result = result.assign_attrs(notes=notes, replicates=run.sizes["replicate"], **described)
    return result.rename(catch="effort") if run.attrs["action"] == "effort" else result


def project(
    name: str,
    study: Study,
    request: Request,
    references: References,
    changes: Mapping[str, Any],
    workers: int | None,
    progress: bool,
) -> tuple[Source, xr.Dataset]:
    """The projections as a source of draws, and the run that they came from."""
    if references.f != "f_msy":
        raise InputError("must be f_msy for a projection.", "harvest reference")
    study = study.with_settings(changes) if changes else study
    with within("operating_model"):
        outline = study.operating_model.outline()
    assessed = conditionings(study.operating_model) if isinstance(study.operating_model, AssessmentModel) else {}
    if request.stock is None and len(outline.stocks) > 1:
        raise InputError(f"has several stocks. Choose one with --stock: {', '.join(outline.stocks)}.", source=name)
    stock = request.stock or outline.stocks[0]
    require_known("stock", [stock], outline.stocks, "--stock")
    runs = assessed.get(stock)
    if request.each_run_once and not (runs and len(runs.members) > 1):
        raise InputError("is no grid of runs, which grid-mvln needs. Leave out --method.")
    if request.each_run_once and request.replicates:
        raise InputError("does not apply to grid-mvln, which takes one projection of each run.", "--replicates")
    uncertain = getattr(study.operating_model, "status_uncertainty", None)
    if (request.method, uncertain) in (("point", True), ("delta-mvln", False)):
        cause = f"is {str(uncertain).lower()}, which --method {request.method} contradicts. Leave out one of them."
        raise InputError(cause, "operating_model.status_uncertainty")
    ends = {key: min(member.end_year for member in one.members) for key, one in assessed.items()}
    study = study.with_settings(
        _model_changes(study.operating_model, outline, request, min(ends.values(), default=outline.history[-1]))
    )
    if request.method == "delta-mvln" and not (all(one.status_error for one in runs.members) if runs else uncertain):
        raise InputError(
            "has no standard errors in some run, which delta-mvln needs. Leave out --method, or use point."
        )
    if runs:
        last_catch = recent_catch(runs.members, 1)
    else:
        last_catch = study.operating_model.start([0], study.seed, 0).observable(stock, with_ages=False).catch[-1, 0]
    last_catch = float(f"{last_catch:.6g}")

    action = "catch" if request.effort is None else "effort"
    with within(f"--{action}"):
        asked = request.catch if action == "catch" else request.effort
        values = sorted(
            set(_numbers(_DEFAULT_CATCHES if asked is None else asked, last_catch if action == "catch" else 1.0))
        )
    with within("--agreed"):
        agreed = dict(study.management.agreed_catches)
        if request.agreed is not None:
            agreed = {stock: tuple(_numbers(request.agreed, last_catch))}
    years = request.years or _DEFAULT_YEARS * (runs.members[0].dynamics.steps_a_year if runs else 1)
    if max(map(len, agreed.values()), default=0) >= years:
        place = "management.agreed_catches" if request.agreed is None else "--agreed"
        raise InputError(f"covers all the {years} projected years. Give more --years.", place)

    # A catch of one stock says nothing of the others, whose fleets keep their recent effort and do not choke it.
    def rules(value: float) -> dict[str, HCR]:
        others = _Constant(kind_of_advice="effort", value=1.0 if action == "catch" else value)
        return {
            stock: _Constant(kind_of_advice="tac" if action == "catch" else "effort", value=value),
            "default": others,
        }

    study = attrs.evolve(
        study,
        years=years,
        seed=study.seed if request.seed is None else request.seed,
        replicates=len(runs.members) if runs and request.each_run_once else request.replicates or study.replicates,
        management=Management(interval=years, data_lag=0, agreed_catches=agreed),
        procedures={repr(value): Procedure(rule=rules(value)) for value in values},
        scenarios={"base": Scenario()},
    )
    if action == "catch" and len(outline.stocks) > 1:
        study = study.with_settings(_single_stock(study))
    to_run = cases(study)
    if workers is None and study.replicates * len(values) * years < _WORTH_WORKERS:
        workers = 1
    results = gather(study, to_run, run_chunks(to_run, workers, progress))
    results = with_provenance(results, study, to_run)
    notes = [sentence.removeprefix("the stock: ") for sentence in cautions(results)]
    results = results.isel(scenario=0).sel(stock=stock)
    included = _included(to_run["base"].outline, agreed)
    if action == "catch" and len(outline.stocks) > 1:
        included.append("The other stocks are fished at recent effort, and do not hold back the fleets on this one.")
    own_points = runs is None or any(member.own_f_msy for member in runs.members)
    source = Source(
        name=name,
        rows=_rows(results, values, references, runs, request.each_run_once),
        models=pd.DataFrame(
            {"weight": {m.name: m.weight for m in runs.members} if runs and request.each_run_once else {"all": 1.0}}
        ),
        end_year=outline.history[-1],
        last_catch=last_catch if action == "catch" else np.nan,
        stock_basis="SSB/SSB0"
        if references.biomass == "ssb0"
        else "SSB/SSBmsy"
        if own_points or not runs
        else runs.stock_basis,
        harvest_basis="F/Fmsy" if own_points or not runs else runs.harvest_basis,
        notes=tuple(notes),
    )
    results.attrs |= {"models": len(set(results["model"].values)) if runs is None else len(runs.members)}
    results.attrs |= {"action": action, "included": included}
    return references.scaled(source), results.assign_coords(procedure=values)


def _included(outline: Outline, agreed: Mapping[str, Sequence[float]]) -> list[str]:
    """What was assumed, but for the indices, which a constant rule does not read."""
    on_indices = rf"({'|'.join(map(re.escape, outline.stocks))}): (each index|an index|indices)\b"
    found = [
        re.sub("^the stock: (.)", lambda first: first[1].upper(), sentence).replace("(the stock ", "(")
        for sentence in outline.assumptions
        if not re.match(on_indices, sentence, re.IGNORECASE)
    ]
    for stock, tacs in agreed.items():
        whose, listed = f" of {stock}" * (len(outline.stocks) > 1), ", ".join(f"{tac:,.10g}" for tac in tacs)
        found += [f"The first {len(tacs)} years have agreed catches{whose}: {listed} t."] * bool(tacs)
    if any(agreed.values()) and (others := [stock for stock in outline.stocks if stock not in agreed]):
        found.append(f"In those years the recent catch is taken of {', '.join(others)}.")
    return found


def _numbers(given: Sequence[float] | str, whole: float) -> list[float]:
    return [
        float(f"{value:.10g}")
        for value in parse_numbers(given if isinstance(given, str) else ",".join(map(str, given)), whole)
    ]


def _year_range(text: str, option: str, history: range) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d+)\s*(?:[:-]\s*(\d+)\s*)?", text)
    if not found or int(found[1]) > int(found[2] or found[1]):
        words = '"deterministic", "deviations" or ' * (option == "--recruitment")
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
    if request.recruitment in ("deterministic", "deviations"):
        changes |= {"future_recruitment": request.recruitment.replace("deviations", "curve"), "resampled_years": ()}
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
    return {f"operating_model.{key}": value for key, value in changes.items()}


def _single_stock(study: Study) -> dict[str, str]:
    model = study.operating_model
    if hasattr(model, "effort_rule"):
        return {"operating_model.effort_rule": "single-stock"}
    fleets = [name for name, fleet in getattr(model, "fleets", {}).items() if hasattr(fleet, "effort_rule")]
    return {f"operating_model.fleets.{name}.effort_rule": "single-stock" for name in fleets}


def _rows(
    results: xr.Dataset, values: list[float], references: References, runs: Conditioning | None, each_run_once: bool
) -> pd.DataFrame:
    unfished = results["ssb0"]
    if runs is not None:
        # Each replicate has its own R0, and `ssb0` is for the benchmark years' biology.
        virgin = {member.name: member.dynamics for member in runs.members}
        per_recruit = {
            key: run.virgin_ssb / (run.future.biology.recruitment.r0 or np.nan) for key, run in virgin.items()
        }
        unfished = results["r0"] * [per_recruit[model] for model in results["model"].values]

    def part(prefix: str, one: xr.Dataset, catch: float) -> pd.DataFrame:
        stock = one[f"{prefix}ssb"] / unfished if references.biomass == "ssb0" else one[f"{prefix}ssb_ratio"]
        replicates, years = stock.shape
        return pd.DataFrame(
            {
                "model": np.repeat(results["model"].values, years) if each_run_once else "all",
                "catch": catch,
                "year": np.tile(one[f"{prefix}year"].values, replicates),
                "iter": 0 if each_run_once else np.repeat(np.arange(replicates), years),
                "stock": stock.values.ravel(),
                "harvest": one[f"{prefix}f_ratio"].values.ravel(),
            }
            | dict.fromkeys(SPREAD, np.nan)
        )

    history = part("history_", results.isel(history_year=slice(-max(results.sizes["year"], 15), None)), np.nan)
    return pd.concat(
        [history, *(part("", results.isel(procedure=k), value) for k, value in enumerate(values))], ignore_index=True
    )
