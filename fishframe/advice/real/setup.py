"""The procedure that `advise` runs, with its stock and its calendar."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
from attrs import field, frozen

from fishframe.base.errors import InputError, require_known, within
from fishframe.base.options import option, option_place
from fishframe.components.operating_model import Outline
from fishframe.components.values.samples import Timing
from fishframe.mse.data.plan import CATCH, is_sample
from fishframe.mse.study.checking.steps import steps_a_year
from fishframe.mse.study.management import Management, calendar_of, total_lag
from fishframe.mse.study.procedure import Procedure, StockProcedure, for_stock, with_told_values
from fishframe.mse.study.study import Study
from fishframe.population.specification.catch_basis import LANDINGS, on_landings
from fishframe.registry.building import EVERY_OTHER_STOCK, build
from fishframe.registry.describing import describe
from fishframe.registry.overriding import overridden

UNNAMED_STOCK = "the stock"


class CatchTerms(NamedTuple):
    """What a study's TAC and its reported catch count. Each is "catch" or "landings"."""

    tac_on: str
    data_on: str


def catch_terms(model_settings: Mapping[str, Any], stock: str) -> CatchTerms:
    """Those of one stock, from the plain settings of an operating model."""
    tac_on = model_settings.get("tac_on")
    (is_tac_on_landings,) = on_landings([stock], tac_on)
    (is_data_on_landings,) = on_landings([stock], model_settings.get("data_on"), tac_on)
    return CatchTerms(
        tac_on=LANDINGS if is_tac_on_landings else "catch", data_on=LANDINGS if is_data_on_landings else "catch"
    )


@frozen(kw_only=True)
class Setup:
    """One procedure for one stock."""

    name: str
    procedure: Procedure
    """As it was written, for all stocks."""
    parts: StockProcedure
    stock: str
    management: Management
    timing: Mapping[str, Timing] = field(factory=dict)
    """By "catch", or by the name of an index or a sample."""
    timing_changed: tuple[str, ...] = ()
    """The series whose timing the user changed."""
    known_indices: tuple[str, ...] = ()
    """The indices of this stock in the study."""
    terms: CatchTerms | None = None
    """What the TAC and the reported catch count in the study, if there is one."""
    has_fleets_outside_tac: bool = False
    """Whether the loop took such fleets' catch off the catches of an estimate."""
    assumptions: tuple[str, ...] = ()

    def timing_of(self, series: str) -> Timing:
        """The lag and the known gaps of a series that is named as in a procedure's needs."""
        if series == CATCH:
            return self.timing.get(f"{CATCH}:{self.stock}", self.timing.get(CATCH, Timing()))
        return self.timing.get(series.partition(":")[2], Timing())

    def years_to_advice(self, series: str) -> int:
        """The years from the last value of a series to the first year of the advice, as in the closed loop."""
        lag = self.timing_of(series).lag
        if lag is None:
            lag = self.management.data_lag
        elif not self.parts.reading().takes_early(series):
            lag = max(lag, self.management.data_lag)
        return lag + self.management.advice_lag

    def needed_indices(self) -> list[str]:
        return sorted(need.removeprefix("index:") for need in self.parts.needs() if need.startswith("index:"))

    def needed_samples(self) -> list[str]:
        return sorted(filter(is_sample, self.parts.needs()))


def set_up(
    name: str, procedure: Procedure, study: Study | None, stock: str | None, timing_changes: Mapping[str, Any]
) -> Setup:
    """`timing_changes` are by their dotted names, without "timing." in front."""
    if procedure.sweep is not None and not procedure.sweep.of:
        raise InputError(f"is a sweep, and so several procedures. Choose one, as in {name}@VALUE.", source=name)
    outline, assumptions = _outline_of(study, procedure)
    stock = _chosen_stock(procedure, outline, stock)
    informed = procedure
    if procedure.told:
        if outline is None:
            raise InputError(f"takes its values from an operating model. Give {option('study')}.", "told", name)
        informed = with_told_values(procedure, outline)
        assumptions.append(f"The estimator takes {', '.join(procedure.told)} from the study's operating model.")

    if study is None and not procedure.management:
        assumptions.append(_on_usual_calendar())

    timing: dict[str, Timing] = {}
    model_settings: dict[str, Any] = {}
    if study is not None:
        # A sample's first year only says when the simulated samples begin.
        timing = {name: attrs.evolve(sample, first_year=None) for name, sample in study.samples.items()}
        timing |= study.timing
        model_settings = describe(study.operating_model) if attrs.has(type(study.operating_model)) else {}
    if timing_changes:
        with within("timing", source=option_place("settings")):
            plain = {
                key: {name: getattr(value, name) for name in attrs.fields_dict(Timing)} for key, value in timing.items()
            }
            timing = build(dict[str, Timing], overridden(plain, timing_changes))
    with within(source=name):
        return Setup(
            name=name,
            procedure=procedure,
            parts=for_stock(informed, stock),
            stock=stock,
            management=calendar_of(procedure, Management() if study is None else study.management),
            timing=timing,
            timing_changed=tuple(key.rpartition(".")[0] for key in timing_changes),
            known_indices=() if outline is None else tuple(_indices_of(outline, stock)),
            terms=None if study is None else catch_terms(model_settings, stock),
            has_fleets_outside_tac=_has_fleets_outside_tac(study, outline, informed, stock),
            assumptions=tuple(assumptions),
        )


def _on_usual_calendar() -> str:
    usual = Management()
    return (
        f"No calendar was given. The advice is assumed to start {total_lag(usual)} years after the last data, and "
        f"to stand for {usual.interval} years. The settings under management change that."
    )


def _has_fleets_outside_tac(study: Study | None, outline: Outline | None, procedure: Procedure, stock: str) -> bool:
    if study is None or outline is None or not {"msy", "catch_at"} & for_stock(procedure, stock).gives():
        return False
    history = study.operating_model.start(range(1), study.seed, study.years)
    outside = history.catch_outside_tac(stock, outline.history[-1])
    return outside is not None and bool(outside.any())


def _indices_of(outline: Outline, stock: str) -> list[str]:
    return [name for name, index in outline.indices.items() if index.stock == stock]


def _outline_of(study: Study | None, procedure: Procedure) -> tuple[Outline | None, list[str]]:
    """Advice is often given on a computer that lacks the operating model's files, and it can do without them."""
    if study is None:
        return None, []
    try:
        with within("operating_model"):
            outline = study.operating_model.outline()
    except InputError as error:
        if procedure.told:
            raise
        return None, [f"The study's operating model could not be read, so its names were not checked ({error})"]
    if steps_a_year(study.operating_model, outline) > 1:
        raise InputError(
            "counts in steps that are shorter than a year, and so do its procedures. Real data are read by year.",
            source=option_place("study"),
        )
    return outline, []


def _chosen_stock(procedure: Procedure, outline: Outline | None, stock: str | None) -> str:
    parts = (procedure.estimator, procedure.rule, procedure.limits)
    named = [name for part in parts if isinstance(part, dict) for name in part]
    stocks = list(dict.fromkeys(name for name in named if name != EVERY_OTHER_STOCK))
    if outline is not None:
        stocks = list(outline.managed)
    if stock is not None:
        if stocks and (outline is not None or EVERY_OTHER_STOCK not in named):
            require_known("stock", [stock], stocks, option_place("stock"))
        return stock
    if len(stocks) > 1 or (stocks and outline is None and EVERY_OTHER_STOCK in named):
        raise InputError(f"is needed, to say whose data these are: {', '.join(stocks)}.", option_place("stock"))
    return stocks[0] if stocks else UNNAMED_STOCK
