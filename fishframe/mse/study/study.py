"""A study: an operating model, procedures, and the scenarios in which they are tried."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
from attrs import frozen

from fishframe.base.errors import InputError, require_known
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.settings import lists_its_settings, setting
from fishframe.base.size_limits import require_few
from fishframe.components.operating_model import OperatingModel
from fishframe.components.sampling import Hyperstability
from fishframe.components.values.samples import Sample, Timing
from fishframe.mse.implementation import Implementation
from fishframe.mse.study.limit import REFERENCES
from fishframe.mse.study.management import Management
from fishframe.mse.study.objective import Objective
from fishframe.mse.study.own_metrics import as_symbols
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.reference_set import require_reference_set
from fishframe.mse.study.sweeps import members
from fishframe.registry.building import build
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, names
from fishframe.registry.overriding import flattened, overridden

OF_JUDGING = ("b_limit", "b_limit_of", "b_limit_tonnes", "metrics", "objectives")
"""The settings of a study that say how its results are judged, and change none of them."""

_SCENARIO_MAY_SET = (
    "operating_model",
    "management",
    "procedures",
    "implementation",
    "hyperstability",
    "samples",
    "timing",
)
_SWEEP_SETTINGS = (".sweep", ".sweep.values", ".sweep.parameter")


@lists_its_settings
@fills_in_new_fields
@frozen(kw_only=True)
class Scenario:
    """The study with some settings changed.

    Examples
    --------
    >>> import fishframe as ff
    >>> poor = ff.Scenario(description="R0 is halved.", set={"operating_model.r0_multiplier": 0.5})
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True)).with_settings({"scenarios.half": poor})
    >>> list(study.scenarios)
    ['base', 'poor-recruitment', 'half']
    """

    description: str = setting("", "A sentence for the report")
    set: dict[str, Any] = setting({}, "New values, by the dotted names of their settings", gaps=True)
    role: str | None = setting(
        None,
        "Procedures are judged on the weighted mean of the reference scenarios, and tested by the robustness ones",
        choices=("reference", "robustness"),
    )
    weight: float | None = setting(None, "A reference scenario's weight; by default all are equal", above=0)

    def __attrs_post_init__(self) -> None:
        if self.weight is not None and self.role != "reference":
            raise InputError('counts only in the reference set. Add role = "reference", or leave it out.', "weight")
        for key, _ in flattened(self.set):
            if key.startswith("procedures.") and key.endswith(_SWEEP_SETTINGS):
                raise InputError("cannot change a sweep, since all scenarios have the same procedures.", "set")
            section = key.split(".")[0]
            require_known("section that a scenario can change called", [section], _SCENARIO_MAY_SET, "set")


@lists_its_settings
@fills_in_new_fields
@frozen(kw_only=True)
class Study(Printed):
    """Every procedure, tried in every scenario on the same replicates.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_hcr import ConstantCatch
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> procedures = {f"{tac} t": ff.Procedure(rule=ConstantCatch(tac=tac)) for tac in (3000, 5000)}
    >>> study = ff.Study(operating_model=model, procedures=procedures, years=9, replicates=10)
    >>> results = ff.run(study, workers=1)
    >>> results.ssb_ratio.isel(year=-1).median("replicate").round(1).values.ravel().tolist()
    [1.2, 0.4]
    """

    name: str = setting("study", "A short name; the default folder for results takes it")
    title: str = setting("", "The report's heading")
    description: str = setting("", "A paragraph for the top of the report")
    replicates: int = setting(100, "Simulations of each procedure in each scenario", at_least=1)
    seed: int = setting(1, "Seed of all random numbers", at_least=0, below=2**63)
    years: int = setting(30, "Years of projection", unit="years", at_least=1, at_most=1000)
    b_limit: float = setting(0.4, "Blim for the safety metrics, as a share of b_limit_of", above=0, below=1)
    b_limit_of: str = setting("ssb_msy", "What b_limit is a share of", choices=tuple(REFERENCES))
    b_limit_tonnes: dict[str, float] = setting({}, "Instead of b_limit: Blim by stock", unit="t", above=0)
    metrics: tuple[str, ...] = setting(
        (), "The metrics' symbols, and in Python any Metric of your own; by default all that suit any study"
    )
    management: Management = setting(Management(), "The calendar of advice")
    implementation: Implementation | dict[str, Implementation] = setting(
        Implementation(), "How the catch departs from the advice, and the data from the catch"
    )
    hyperstability: Hyperstability | dict[str, Hyperstability] = setting(
        Hyperstability(), "How the indices depart from being proportional to the fish"
    )
    samples: dict[str, Sample] = setting({}, "Samples of lengths and ages, by name; only those needed are drawn")
    timing: dict[str, Timing] = setting({}, "The lag and the gaps of the catch, of catch:STOCK or of an index by name")
    operating_model: OperatingModel = setting(..., "What is true")
    procedures: dict[str, Procedure] = setting(..., "The procedures to compare, by name")
    scenarios: dict[str, Scenario] = setting({"base": Scenario()}, "Variations on the study, by name")
    objectives: tuple[Objective, ...] = setting((), "What a procedure must achieve")

    def __attrs_post_init__(self) -> None:
        counts = {"procedures": len(self.procedures), "scenarios": len(self.scenarios)}
        for name, count in counts.items():
            if count == 0:
                raise InputError("the study needs at least one.", name)
            require_few(name, count, name)
        require_reference_set(self.scenarios)
        if isinstance(self.metrics, tuple):
            in_objectives = [objective.metric for objective in self.objectives if isinstance(objective, Objective)]
            object.__setattr__(self, "metrics", as_symbols(self.metrics, in_objectives))

    def with_settings(self, changes: Mapping[str, Any]) -> "Study":
        """Change some settings.

        Parameters
        ----------
        changes
            The new values by their dotted names, as in {"operating_model.max_f": 2.0}.

        Returns
        -------
        Study
            A copy with those changes.
        """
        changed: Study = build(Study, overridden(self, changes))
        return changed

    def only(self, *, procedures: Sequence[str] | None = None, scenarios: Sequence[str] | None = None) -> "Study":
        """Keep only some procedures and scenarios.

        Parameters
        ----------
        procedures
            Their names, in the order that is wanted. A sweep's name stands for all its values. By default all are kept.
        scenarios
            Their names, in the order that is wanted. By default all are kept.

        Returns
        -------
        Study
            A copy with just those.
        """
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
    of_objectives = [objective.metric for objective in study.objectives if objective.metric in names("metric")]
    return expanded.with_settings({"metrics": list(dict.fromkeys([*metrics, *of_objectives]))})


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
