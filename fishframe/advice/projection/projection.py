"""`Projection`: one stock of a source, ready to be projected at any constant catch or effort."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from attrs import frozen

from fishframe.base.errors import InputError, within
from fishframe.base.notes import INDICES, topic_of
from fishframe.base.number_lists import parse_numbers
from fishframe.base.options import option_place
from fishframe.components.hcr import HCR, ManagerView
from fishframe.components.operating_model import Outline
from fishframe.components.values.cycle import Advice
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions
from fishframe.io.results_file import with_provenance
from fishframe.mse.results.cautions import cautions
from fishframe.mse.study.case import Case
from fishframe.mse.study.checking.unfished import recording_ssb_f0
from fishframe.mse.study.management import Management
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Study
from fishframe.registry.building import EVERY_OTHER_STOCK
from fishframe.sources.run_source import STOCK

_DEFAULT_YEARS = 10
_NO_UNFISHED_SSB = "has no unfished SSB to measure against. Use ssb_msy."
LEAST_HISTORY_SHOWN = 15
"""A figure shows as many years of history as are projected, and at least so many."""


@frozen(kw_only=True)
class ConstantAdvice(HCR):
    """The same "tac" or "effort" in every year."""

    kind_of_advice: str
    value: float

    def advise(self, view: ManagerView) -> Advice:
        return Advice(tac=self.value) if self.kind_of_advice == "tac" else Advice(effort=self.value)


@frozen(kw_only=True, eq=False)
class Projection:
    study: Study
    """Its procedures and its years are still to be given."""
    outline: Outline
    stock: str
    basis: ProjectionBasis
    last_catch: float
    """What a catch in percent is a percentage of."""
    notes: tuple[str, ...]
    assumptions: tuple[str, ...] = ()
    """Those of the source, besides its model's own."""
    fit_draws: int | None
    """How many draws a method made of a fit, if it made any. The replicates take them in turn."""
    each_run_once: bool
    """Whether each run of a grid is one replicate. Otherwise the replicates draw the runs by their weights."""

    @property
    def default_years(self) -> int:
        return _DEFAULT_YEARS * self.basis.steps_a_year

    @property
    def has_other_stocks(self) -> bool:
        return len(self.outline.stocks) > 1

    def with_options(self, options: ProjectionOptions) -> "Projection":
        with within("operating_model"):
            model = self.study.operating_model.for_projection(options)
        return attrs.evolve(self, study=attrs.evolve(self.study, operating_model=model))

    def with_ssb_f0(self) -> "Projection":
        """Its results then hold SSB without fishing. A model that cannot give it is refused."""
        model = recording_ssb_f0(self.study.operating_model, self.study.seed)
        return attrs.evolve(self, study=attrs.evolve(self.study, operating_model=model))

    def stock_basis(self, biomass: str) -> str:
        """What `stock` is, when it is set against the point `biomass`."""
        symbol = self.basis.stock_basis.partition("/")[0]
        if biomass == "ssb_f0":
            return f"{symbol}/{symbol}(F=0)"
        return f"{symbol}/{symbol}0" if biomass == "ssb0" else self.basis.stock_basis

    def procedure(self, action: str, value: float) -> Procedure:
        """A catch of one stock says nothing of the others, whose fleets keep their recent effort."""
        if action == "effort":
            return Procedure(rule=ConstantAdvice(kind_of_advice="effort", value=value))
        rules: dict[str, HCR] = {
            EVERY_OTHER_STOCK: ConstantAdvice(kind_of_advice="effort", value=1.0),
            self.stock: ConstantAdvice(kind_of_advice="tac", value=value),
        }
        return Procedure(rule=rules)

    def study_for(self, action: str, values: Sequence[float], years: int) -> Study:
        """A study with a procedure for each catch or effort."""
        agreed = self.study.management.agreed_catches
        if max(map(len, agreed.values()), default=0) >= years:
            place = f"{option_place('agreed')} or management.agreed_catches"
            raise InputError(f"covers all the {years} projected years. Project for longer.", place)
        if action == "catch" and self.outline.management_areas:
            raise InputError("is managed by area, so a population has no catch limit of its own. Project an effort.")
        projection = self
        if action == "catch" and self.has_other_stocks:
            projection = self.with_options(ProjectionOptions(effort_rule="single-stock"))
        return attrs.evolve(
            projection.study,
            years=years,
            management=Management(interval=years, data_lag=0, agreed_catches=agreed),
            procedures={repr(value): self.procedure(action, value) for value in values},
        )

    def catches_at_recent_effort(self) -> pd.DataFrame:
        """What a year of recent effort would catch, by fleet and stock. It is only for a model with fleets."""
        advice = dict.fromkeys(self.outline.managed, Advice(effort=1.0))
        record = self.study.operating_model.start([0], self.study.seed, 1).advance(advice).record()
        _, fleets = record["fleet"]
        _, catches = record["fleet_catch"]  # [fleet, stock, replicate, year]
        return pd.DataFrame(catches[:, :, 0, -1], fleets.tolist(), list(self.outline.stocks))

    def last_catch_of(self, chosen_fleets: Collection[str]) -> float:
        """Some fleets' part of `last_catch`. It is only for a model with fleets. A grid's runs count by weight."""
        run_weights = self.basis.run_weights
        is_grid = len(run_weights) > 1
        each_run = self.with_options(ProjectionOptions(draw="in-turn")) if is_grid else self
        record = each_run.study.operating_model.start(range(len(run_weights) or 1), self.study.seed, 0).record()
        stock = self.outline.stocks.index(self.stock)
        _, fleets = record["fleet"]
        _, catches = record["fleet_catch"]  # [fleet, stock, replicate, year]
        if self.basis.tac_on == "landings" and "fleet_landings" in record:
            _, catches = record["fleet_landings"]
        last_year = slice(-self.basis.steps_a_year, None)
        by_fleet_and_run = catches[:, stock, :, last_year].sum(axis=2)
        by_fleet = by_fleet_and_run[:, 0]
        if is_grid:
            _, models = record["model"]  # [stock, replicate]
            by_fleet = by_fleet_and_run @ [run_weights[model] for model in models[stock]]
        by_fleet = np.where(np.isin(fleets, self.basis.bycatch_fleets), 0.0, by_fleet)
        share = by_fleet[np.isin(fleets, list(chosen_fleets))].sum() / (by_fleet.sum() or 1)
        return rounded_catch(share * self.last_catch)

    def require_unfished_ssb(self) -> None:
        """Refuse, before anything is projected, a model that does not give it."""
        if self.basis.unfished_ssb_per_recruit:
            return
        if "ssb0" not in self.study.operating_model.start([0], self.study.seed, 0).record():
            raise InputError(f"{_NO_UNFISHED_SSB} Its simulation would have to give ssb0 in its method record.")

    def unfished_ssb(self, results: xr.Dataset) -> xr.DataArray:
        """By replicate. `results` are those of the one stock."""
        per_recruit = self.basis.unfished_ssb_per_recruit
        if per_recruit:  # each replicate has its own R0
            return results["r0"] * [per_recruit[model] for model in results["model"].values]
        if not (results["ssb0"] > 0).all():
            raise InputError(_NO_UNFISHED_SSB)
        return results["ssb0"]

    def described(self, results: xr.Dataset, case: Case, action: str) -> xr.Dataset:
        """The results of its one scenario, with `notes`, what is `included`, and the checks against its runs."""
        results = with_provenance(results, case.study, {"base": case})
        notes = [*self.notes, *(sentence.removeprefix(f"{STOCK}: ") for sentence in cautions(results))]
        notes = list(dict.fromkeys(notes))  # a source and its model may have the same doubt
        if action == "catch" and self.basis.tac_on == "landings":
            notes.append("Each catch that was projected is an amount of landings. The dead discards come on top of it.")
        included = [*_assumptions(case.outline), *self.assumptions]
        included += _on_agreed_catches(case.outline, case.study.management.agreed_catches)
        if action == "catch" and self.has_other_stocks:
            included.append(
                "The other stocks are fished at recent effort, and do not hold back the fleets on this one."
            )
        results = results.isel(scenario=0)
        if "model" not in results:  # an operating model need not name its states of nature
            shape = (results.sizes["stock"], results.sizes["replicate"])
            results["model"] = (("stock", "replicate"), np.full(shape, "base"))
        models = len(self.basis.run_weights or set(results["model"].sel(stock=self.stock).values))
        return results.assign_attrs(notes=notes, included=included, models=models, action=action)


@contextmanager
def blaming_action(place: str) -> Iterator[None]:
    """A model may refuse a kind of advice. The user chose that by an option, and knows nothing of our procedures."""
    try:
        yield
    except InputError as error:
        if not error.place.startswith("procedures."):
            raise
        raise InputError(error.cause, place, error.source) from error.__cause__


def rounded_catch(tonnes: float) -> float:
    """To six figures, so that a catch which is shown is exactly the one that was projected."""
    return float(f"{tonnes:.6g}")


def listed_levels(levels: Sequence[float] | str, hundred_percent: float) -> list[float]:
    """A user's list of catches or efforts, without the rounding errors of a range."""
    text = levels if isinstance(levels, str) else ",".join(map(str, levels))
    if "%" in text and hundred_percent == 0:
        raise InputError("is in percentages of the last year's catch, but that catch is zero. Give tonnes.")
    return [float(f"{value:.10g}") for value in parse_numbers(text, hundred_percent)]


def _assumptions(outline: Outline) -> list[str]:
    """What was assumed, but not of the indices, which a constant rule does not read."""
    return [_without_stock_name(sentence) for sentence in outline.assumptions if topic_of(sentence) != INDICES]


def _without_stock_name(sentence: str) -> str:
    """The one stock of a source has no name that a user would know."""
    if sentence.startswith(f"{STOCK}: "):
        sentence = sentence.removeprefix(f"{STOCK}: ")
        sentence = sentence[:1].upper() + sentence[1:]
    return sentence.replace(f"({STOCK} ", "(")


def _on_agreed_catches(outline: Outline, agreed: Mapping[str, Sequence[float]]) -> list[str]:
    sentences = []
    for stock, tacs in agreed.items():
        if tacs:
            whose = f" of {stock}" if len(outline.stocks) > 1 else ""
            amounts = ", ".join(f"{tac:,.10g}" for tac in tacs)
            sentences.append(f"The first {len(tacs)} years have agreed catches{whose}: {amounts} t.")
    return sentences
