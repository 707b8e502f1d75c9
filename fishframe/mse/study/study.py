"""A study: an operating model, procedures, scenarios, and the calendar of management."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
from attrs import frozen

from fishframe.base.errors import InputError, require_known, within
from fishframe.base.reprs import Printed
from fishframe.base.settings import setting
from fishframe.base.size_limits import require_few
from fishframe.components.operating_model import OperatingModel, Outline
from fishframe.components.sampling import Hyperstability
from fishframe.mse.implementation import Implementation
from fishframe.mse.study.departures import implementation_by_stock, with_departures
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.sweeps import members, require_kept
from fishframe.registry.building import build
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, names
from fishframe.registry.overriding import flattened, overridden

_SCENARIO_MAY_SET = ("operating_model", "management", "procedures", "implementation", "hyperstability")


@frozen(kw_only=True)
class Management:
    """A procedure runs in year y on data to y - data_lag, and advises for `interval` years from y + advice_lag."""

    interval: int = setting(3, "Years for which one advice stands", at_least=1)
    data_lag: int = setting(1, "Years from the last data to the meeting", at_least=0)
    advice_lag: int = setting(1, "Years from the meeting to the first year of its advice", at_least=0)
    first_tac: dict[str, float] = setting(
        {}, "By stock, the TAC in force before the first advice; by default the recent catch", unit="t", at_least=0
    )
    agreed_catches: dict[str, tuple[float, ...]] = setting(
        {}, "By stock, the TAC of each year before the first advice applies", unit="t", at_least=0
    )
    final_assessment: bool = setting(False, "Estimate once more after the last year, to see how well that is done")

    def __attrs_post_init__(self) -> None:
        if len({len(catches) for catches in self.agreed_catches.values()}) > 1:
            raise InputError("must cover the same years for every stock.", "agreed_catches")
        if self._lag < 1:
            raise InputError("data_lag and advice_lag are both 0, so advice would use the data of its own year.")

    def _meets(self, elapsed: int) -> bool:
        """Whether new advice starts this many years into the projection."""
        agreed = max(map(len, self.agreed_catches.values()), default=0)
        return elapsed >= agreed and (elapsed - agreed) % self.interval == 0

    @property
    def _lag(self) -> int:
        """Years from the last data to the first year of the advice."""
        return self.data_lag + self.advice_lag


@frozen(kw_only=True)
class Scenario:
    """The study with some settings changed."""

    description: str = setting("", "A sentence for the report")
    set: dict[str, Any] = setting({}, "New values, by the dotted names that --set takes", gaps=True)

    def __attrs_post_init__(self) -> None:
        for key, _ in flattened(self.set):
            if key.startswith("procedures.") and key.endswith((".sweep", ".sweep.values", ".sweep.parameter")):
                raise InputError("cannot change a sweep, since all scenarios have the same procedures.", "set")
            require_known("section that a scenario can change called", [key.split(".")[0]], _SCENARIO_MAY_SET, "set")


@frozen(kw_only=True)
class Study(Printed):
    """Every procedure, tried in every scenario on the same replicates."""

    name: str = setting("study", "A short name; the default folder for results takes it")
    title: str = setting("", "The report's heading")
    description: str = setting("", "A paragraph for the top of the report")
    replicates: int = setting(100, "Simulations of each procedure in each scenario", at_least=1)
    seed: int = setting(1, "Seed of all random numbers", at_least=0, below=2**63)
    years: int = setting(30, "Years of projection", at_least=1, at_most=1000)
    b_limit: float = setting(0.4, "Blim for the safety metrics, as a share of SSBmsy", above=0, below=1)
    metrics: tuple[str, ...] = setting((), "The metrics' symbols; by default all that suit any study")
    management: Management = setting(Management(), "The calendar of advice")
    implementation: Implementation | dict[str, Implementation] = setting(
        Implementation(), "How the catch departs from the advice, and the data from the catch"
    )
    hyperstability: Hyperstability | dict[str, Hyperstability] = setting(
        Hyperstability(), "How the indices depart from being proportional to the fish"
    )
    operating_model: OperatingModel = setting(..., "What is true")
    procedures: dict[str, Procedure] = setting(..., "The procedures to compare, by name")
    scenarios: dict[str, Scenario] = setting({"base": Scenario()}, "Variations on the study, by name")

    def __attrs_post_init__(self) -> None:
        for name in ("procedures", "scenarios"):
            if not getattr(self, name):
                raise InputError("the study needs at least one.", name)
            require_few(name, len(getattr(self, name)), name)

    def with_settings(self, changes: Mapping[str, Any]) -> "Study":
        """A copy with settings changed by their dotted names, as in {"operating_model.max_f": 2.0}."""
        changed: Study = build(Study, overridden(self, changes))
        return changed

    def only(self, *, procedures: Sequence[str] | None = None, scenarios: Sequence[str] | None = None) -> "Study":
        """A copy with just these procedures and scenarios, in this order. A sweep's name stands for all its values."""
        require_known("scenario", scenarios or (), self.scenarios)
        if not set(procedures or ()) <= self.procedures.keys():
            study, named = _expanded(self), dict[str, list[str]]()
            for name, procedure in study.procedures.items():
                for key in {name, procedure.sweep.of if procedure.sweep else name}:
                    named.setdefault(key, []).append(name)
            require_known("procedure", procedures or (), self.procedures | named)
            return study.only(procedures=[one for key in procedures or () for one in named[key]], scenarios=scenarios)
        kept = {name: self.procedures[name] for name in procedures or self.procedures}
        dropped = [name for name in self.procedures if name not in kept]

        def pruned(scenario: Scenario) -> Scenario:
            changes = {key: value for key, value in flattened(scenario.set) if _procedure_of(key, self) not in dropped}
            return attrs.evolve(scenario, set=changes)

        chosen = {name: pruned(self.scenarios[name]) for name in scenarios or self.scenarios}
        return attrs.evolve(self, procedures=kept, scenarios=chosen)


def _procedure_of(key: str, study: Study) -> str | None:
    matches = [name for name in study.procedures if key.replace('"', "").startswith(f"procedures.{name}.")]
    return max(matches, key=len, default=None)


def _expanded(study: Study) -> Study:
    """With a procedure for each value of each sweep. What a scenario sets for a swept procedure, it sets for each."""
    families = {name: members(name, procedure) for name, procedure in study.procedures.items()}
    if all(name in family for name, family in families.items()):
        return study
    procedures: dict[str, Procedure] = {}
    for name, family in families.items():
        for taken in family.keys() & (study.procedures.keys() - {name}):
            raise InputError(f'would make a second procedure called "{taken}".', f"procedures.{name}.sweep")
        procedures |= family

    def for_each(scenario: Scenario) -> Scenario:
        changes = {}
        for key, value in flattened(scenario.set):
            if (name := _procedure_of(key, study)) is None:
                changes[key] = value
            else:
                rest = key.replace('"', "").removeprefix(f"procedures.{name}.")
                changes |= {f"procedures.{member}.{rest}": value for member in families[name]}
        return attrs.evolve(scenario, set=changes)

    scenarios = {name: for_each(scenario) for name, scenario in study.scenarios.items()}
    return attrs.evolve(study, procedures=procedures, scenarios=scenarios)


@frozen
class Case:
    """One scenario, checked and ready to run."""

    study: Study
    outline: Outline

    @property
    def implementation(self) -> dict[str, Implementation]:
        """For each stock or area that is managed."""
        return implementation_by_stock(self.study.implementation, self.outline)


def with_defaults(study: Study) -> Study:
    """The study with its metrics named and its sweeps expanded."""
    build(Study, describe(study))  # checks the types in a study that was made in Python
    general = (symbol for symbol in names("metric") if not find("metric", symbol).reads)
    return _expanded(study).with_settings({"metrics": list(dict.fromkeys(study.metrics or general))})


def cases(study: Study) -> dict[str, Case]:
    """Each scenario's study. Whatever is wrong with any of them is refused here, before anything runs."""
    for symbol in study.metrics:
        find("metric", symbol, "metrics")
    found: dict[str, Case] = {}
    for name, scenario in study.scenarios.items():
        try:
            with within(f"scenarios.{name}.set"):
                found[name] = _checked(study.with_settings(scenario.set) if scenario.set else study)
                ours, first = found[name].outline, next(iter(found.values())).outline
                if (ours.stocks, ours.managed, ours.history) != (first.stocks, first.managed, first.history):
                    raise InputError("changes the stocks or the years of history. Make that a study of its own.")
        except InputError:
            _checked(study)  # if the mistake is the study's own, name it there and not in a scenario
            raise
    return found


def _checked(study: Study) -> Case:
    with within("operating_model"):
        outline = study.operating_model.outline()
        for name, index in outline.indices.items():
            first = outline.history[0] if index.first_year is None else index.first_year
            if first not in outline.history:
                cause = f"is {first}, but history is {outline.history[0]} to {outline.history[-1]}."
                raise InputError(cause, f"indices.{name}.first_year")
            if (last := first + len(index.published) - 1) > outline.history[-1]:
                cause = f"runs to {last}, past the end of history in {outline.history[-1]}."
                raise InputError(cause, f"indices.{name}.published")
    require_known("stock", study.management.first_tac, outline.managed, "management.first_tac")
    if agreed := study.management.agreed_catches:
        require_known("stock", agreed, outline.managed, "management.agreed_catches")
        if missing := [stock for stock in outline.managed if stock not in agreed]:
            raise InputError(f"has none for {missing[0]}. Give them for every stock.", "management.agreed_catches")
    if study.management._lag > len(outline.history):
        raise InputError("the lags are longer than history, so the first advice would have no data.", "management")
    procedures = {}
    for name, procedure in study.procedures.items():
        with within(f"procedures.{name}"):
            require_kept(name, procedure)
            procedures[name] = procedure._informed(outline)
            procedures[name]._check(outline)
    outline = with_departures(outline, study.implementation, study.hyperstability)
    return Case(attrs.evolve(study, procedures=procedures), outline)
