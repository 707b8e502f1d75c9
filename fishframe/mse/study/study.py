"""A study: an operating model, procedures, scenarios, and the calendar of management."""

from collections.abc import Collection, Mapping, Sequence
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
from fishframe.mse.study.altered_past import UsualPast
from fishframe.mse.study.departures import implementation_by_stock, with_departures
from fishframe.mse.study.procedure import Procedure, require_needs_met, with_told_values
from fishframe.mse.study.steps import steps_a_year, with_notes_on_steps
from fishframe.mse.study.sweeps import members, require_kept
from fishframe.registry.building import build
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, names
from fishframe.registry.overriding import flattened, overridden

_SCENARIO_MAY_SET = ("operating_model", "management", "procedures", "implementation", "hyperstability")
_SWEEP_SETTINGS = (".sweep", ".sweep.values", ".sweep.parameter")


@frozen(kw_only=True)
class Management:
    """A procedure runs in year y on data to y - data_lag, and advises for `interval` years from y + advice_lag."""

    interval: int = setting(3, "Years for which one advice stands", unit="years", at_least=1)
    data_lag: int = setting(1, "Years from the last data to the meeting", unit="years", at_least=0)
    advice_lag: int = setting(1, "Years from the meeting to the first year of its advice", unit="years", at_least=0)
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
        if total_lag(self) < 1:
            raise InputError("data_lag and advice_lag are both 0, so advice would use the data of its own year.")


def total_lag(management: Management) -> int:
    """The number of years from the last data to the first year of the advice."""
    return management.data_lag + management.advice_lag


def starts_cycle(management: Management, elapsed: int) -> bool:
    """Whether new advice starts `elapsed` years into the projection. The first follows the agreed catches."""
    agreed_years = max(map(len, management.agreed_catches.values()), default=0)
    return elapsed >= agreed_years and (elapsed - agreed_years) % management.interval == 0


@frozen(kw_only=True)
class Scenario:
    """The study with some settings changed."""

    description: str = setting("", "A sentence for the report")
    set: dict[str, Any] = setting({}, "New values, by the dotted names of their settings", gaps=True)

    def __attrs_post_init__(self) -> None:
        for key, _ in flattened(self.set):
            if key.startswith("procedures.") and key.endswith(_SWEEP_SETTINGS):
                raise InputError("cannot change a sweep, since all scenarios have the same procedures.", "set")
            section = key.split(".")[0]
            require_known("section that a scenario can change called", [section], _SCENARIO_MAY_SET, "set")


@frozen(kw_only=True)
class Study(Printed):
    """Every procedure, tried in every scenario on the same replicates."""

    name: str = setting("study", "A short name; the default folder for results takes it")
    title: str = setting("", "The report's heading")
    description: str = setting("", "A paragraph for the top of the report")
    replicates: int = setting(100, "Simulations of each procedure in each scenario", at_least=1)
    seed: int = setting(1, "Seed of all random numbers", at_least=0, below=2**63)
    years: int = setting(30, "Years of projection", unit="years", at_least=1, at_most=1000)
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
        counts = {"procedures": len(self.procedures), "scenarios": len(self.scenarios)}
        for name, count in counts.items():
            if count == 0:
                raise InputError("the study needs at least one.", name)
            require_few(name, count, name)

    def with_settings(self, changes: Mapping[str, Any]) -> "Study":
        """A copy with settings changed by their dotted names, as in {"operating_model.max_f": 2.0}."""
        changed: Study = build(Study, overridden(self, changes))
        return changed

    def only(self, *, procedures: Sequence[str] | None = None, scenarios: Sequence[str] | None = None) -> "Study":
        """A copy with just these procedures and scenarios, in this order. A sweep's name stands for all its values."""
        require_known("scenario", scenarios or (), self.scenarios)
        procedures = procedures or list(self.procedures)
        scenarios = scenarios or list(self.scenarios)
        if any(name not in self.procedures for name in procedures):
            return _only_members(self, procedures, scenarios)

        kept_procedures = {name: self.procedures[name] for name in procedures}
        dropped = self.procedures.keys() - kept_procedures.keys()
        kept_scenarios = {name: _without_changes_to(dropped, self.scenarios[name], self) for name in scenarios}
        return attrs.evolve(self, procedures=kept_procedures, scenarios=kept_scenarios)


def _only_members(study: Study, procedures: Sequence[str], scenarios: Sequence[str]) -> Study:
    """`Study.only`, where a name may be that of a whole sweep or of one of its members."""
    expanded = _expanded(study)
    members_called: dict[str, list[str]] = {}
    for name, procedure in expanded.procedures.items():
        if procedure.sweep is not None and procedure.sweep.of != name:
            members_called.setdefault(procedure.sweep.of, []).append(name)
        members_called.setdefault(name, []).append(name)
    require_known("procedure", procedures, study.procedures | members_called)
    chosen = [member for name in procedures for member in members_called[name]]
    return expanded.only(procedures=chosen, scenarios=scenarios)


def _without_changes_to(procedures: Collection[str], scenario: Scenario, study: Study) -> Scenario:
    changes = {key: value for key, value in flattened(scenario.set) if _procedure_of(key, study) not in procedures}
    return attrs.evolve(scenario, set=changes)


def _procedure_of(key: str, study: Study) -> str | None:
    """The procedure that a dotted name belongs to, if any. Its name may hold dots, so the longest match counts."""
    matches = [name for name in study.procedures if key.replace('"', "").startswith(f"procedures.{name}.")]
    return max(matches, key=len, default=None)


def with_defaults(study: Study) -> Study:
    """The study with its metrics named and its sweeps expanded."""
    build(Study, describe(study))  # checks the types in a study that was made in Python
    expanded = _expanded(study)
    metrics = study.metrics or [symbol for symbol in names("metric") if not find("metric", symbol).reads]
    return expanded.with_settings({"metrics": list(dict.fromkeys(metrics))})


def _expanded(study: Study) -> Study:
    """The study with a procedure for each value of each sweep."""
    members_of = {name: members(name, procedure) for name, procedure in study.procedures.items()}
    if all(name in members_of[name] for name in study.procedures):
        return study  # each procedure stands for itself

    procedures: dict[str, Procedure] = {}
    for name in study.procedures:
        for member in members_of[name]:
            if member != name and member in study.procedures:
                raise InputError(f'would make a second procedure called "{member}".', f"procedures.{name}.sweep")
        procedures |= members_of[name]
    scenarios = {name: _for_members(scenario, study, members_of) for name, scenario in study.scenarios.items()}
    return attrs.evolve(study, procedures=procedures, scenarios=scenarios)


def _for_members(scenario: Scenario, study: Study, members_of: Mapping[str, Collection[str]]) -> Scenario:
    """What a scenario sets for a swept procedure, it sets for each member of the sweep."""
    changes = {}
    for key, value in flattened(scenario.set):
        procedure = _procedure_of(key, study)
        if procedure is None:
            changes[key] = value
            continue
        setting_name = key.replace('"', "").removeprefix(f"procedures.{procedure}.")
        for member in members_of[procedure]:
            changes[f"procedures.{member}.{setting_name}"] = value
    return attrs.evolve(scenario, set=changes)


@frozen
class Case:
    """One scenario, checked and ready to run."""

    study: Study
    outline: Outline
    steps_a_year: int = 1
    """How many of the model's "years" make a calendar year."""

    @property
    def implementation(self) -> dict[str, Implementation]:
        """The implementation error of each stock or area that is managed."""
        return implementation_by_stock(self.study.implementation, self.outline)


def cases(study: Study) -> dict[str, Case]:
    """Each scenario's study. Whatever is wrong with any of them is refused here, before anything runs."""
    for symbol in study.metrics:
        find("metric", symbol, "metrics")
    by_scenario: dict[str, Case] = {}
    for name, scenario in study.scenarios.items():
        try:
            with within(f"scenarios.{name}.set"):
                by_scenario[name] = _checked(study.with_settings(scenario.set) if scenario.set else study)
                first_case = next(iter(by_scenario.values()))
                _require_same_axes(by_scenario[name].outline, first_case.outline)
        except InputError:
            _checked(study)  # if the mistake is the study's own, name it there and not in a scenario
            raise
    return _with_warnings_of_altered_pasts(study, by_scenario)


def _with_warnings_of_altered_pasts(study: Study, by_scenario: Mapping[str, Case]) -> dict[str, Case]:
    usual_past = UsualPast(study.operating_model, study.replicates, study.seed, study.years)
    warned = dict(by_scenario)
    for name, case in by_scenario.items():
        if any(key.split(".")[0] == "operating_model" for key, _ in flattened(study.scenarios[name].set)):
            outline = usual_past.with_warning(name, case.study.operating_model, case.outline)
            warned[name] = attrs.evolve(case, outline=outline)
    return warned


def _checked(study: Study) -> Case:
    with within("operating_model"):
        outline = study.operating_model.outline()
        _require_indices_in_history(outline)
    with within("management"):
        _require_management_fits(study.management, outline)
    procedures = {}
    for name, procedure in study.procedures.items():
        with within(f"procedures.{name}"):
            require_kept(name, procedure)
            procedures[name] = with_told_values(procedure, outline)
            require_needs_met(procedures[name], outline)
    outline = with_departures(outline, study.implementation, study.hyperstability)
    steps = steps_a_year(study.operating_model, outline)
    # A projection of a constant catch or effort has one cycle and no metrics, and sets its own length.
    is_projection = not study.metrics or study.management.interval == study.years
    if steps > 1 and not is_projection:
        outline = with_notes_on_steps(outline, steps, _parts_with_settings(study))
    return Case(attrs.evolve(study, procedures=procedures), outline, steps)


def _parts_with_settings(study: Study) -> dict[str, object]:
    """The parts of a study whose settings may count years, by their dotted names."""
    parts: dict[str, object] = {"": study, "management": study.management, "operating_model": study.operating_model}
    for name, procedure in study.procedures.items():
        parts[f"procedures.{name}.estimator"] = procedure.estimator
        parts[f"procedures.{name}.rule"] = procedure.rule
    return parts


def _require_same_axes(outline: Outline, first: Outline) -> None:
    """All scenarios go into one dataset, so they must share its stocks and years."""
    if (outline.stocks, outline.managed, outline.history) != (first.stocks, first.managed, first.history):
        raise InputError("changes the stocks or the years of history. Make that a study of its own.")


def _require_indices_in_history(outline: Outline) -> None:
    history = outline.history
    for name, index in outline.indices.items():
        first_year = history[0] if index.first_year is None else index.first_year
        if first_year not in history:
            cause = f"is {first_year}, but history is {history[0]} to {history[-1]}."
            raise InputError(cause, f"indices.{name}.first_year")
        last_year = first_year + len(index.published) - 1
        if last_year > history[-1]:
            cause = f"runs to {last_year}, past the end of history in {history[-1]}."
            raise InputError(cause, f"indices.{name}.published")


def _require_management_fits(management: Management, outline: Outline) -> None:
    require_known("stock", management.first_tac, outline.managed, "first_tac")
    if management.agreed_catches:
        require_known("stock", management.agreed_catches, outline.managed, "agreed_catches")
        for stock in outline.managed:
            if stock not in management.agreed_catches:
                raise InputError(f"has none for {stock}. Give them for every stock.", "agreed_catches")
    if total_lag(management) > len(outline.history):
        raise InputError("the lags are longer than history, so the first advice would have no data.")
