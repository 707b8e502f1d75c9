"""What is explored, a study or stored results, and what the page is told about it as it opens."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import xarray as xr
from attrs import frozen

from fishframe._version import VERSION
from fishframe.base.errors import InputError, require_known
from fishframe.explorer.requests import Save, Tune, Variant
from fishframe.explorer.summaries import PAST_YEARS, QUANTITIES
from fishframe.mse.results.objectives import CLOSE
from fishframe.mse.results.points import with_points_named
from fishframe.mse.study.objective import Objective
from fishframe.mse.study.reference_set import REFERENCE_SET, reference_weights
from fishframe.mse.study.study import Scenario
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, names

Stage = dict[str, xr.Dataset]
"""By scenario, the results of one procedure on the replicates that are done so far."""

Check = Callable[[], None]
"""Long work calls this often. It raises `Cancelled` if the work is no longer wanted."""

_NEEDS_A_STUDY = "needs a study, but these are stored results. Explore the study.toml beside them."


@frozen(kw_only=True)
class Contents:
    """The names and the years of a study or of its results."""

    name: str
    title: str
    replicates: int
    seed: int
    procedures: Mapping[str, str]
    """The description of each, by its name."""
    scenarios: Mapping[str, Scenario]
    stocks: Sequence[str]
    areas: Sequence[str]
    history: Sequence[int]
    years: Sequence[int]
    steps_a_year: int
    points: tuple[str, str]
    """What stands for SSBmsy and for Fmsy."""
    limit: str
    """Blim in words."""
    study_metrics: Sequence[str]
    objectives: Sequence[Objective]
    warnings: Sequence[str]
    assumptions: Mapping[str, Sequence[str]]
    """By scenario."""

    @property
    def metrics(self) -> list[str]:
        """The study's metrics that are installed, and all those that suit any study."""
        installed = names("metric")
        for_any_study = [symbol for symbol in installed if not find("metric", symbol).reads]
        return [symbol for symbol in dict.fromkeys([*self.study_metrics, *for_any_study]) if symbol in installed]

    @property
    def judged_in(self) -> list[str]:
        """The scenarios, after the reference set if there is one."""
        has_set = len(reference_weights(self.scenarios)) > 1
        return [REFERENCE_SET, *self.scenarios] if has_set else list(self.scenarios)

    def members(self, scenario: str) -> list[str]:
        """The scenarios that a name stands for: itself, or those of the reference set."""
        require_known("scenario", [scenario], self.judged_in)
        return [scenario] if scenario in self.scenarios else list(reference_weights(self.scenarios))


class Subject(ABC):
    """A study or its results."""

    contents: Contents

    @abstractmethod
    def stages(self, variant: Variant, scenarios: Sequence[str], check: Check) -> Iterator[Stage]:
        """Results on more and more replicates. The last stage has all of them."""

    def is_slow(self, procedure: str) -> bool:
        """Whether the procedure takes much longer than others to give its results."""
        return False

    def controls(self) -> dict[str, Any] | None:
        """By procedure, the settings that the page can change. It is None if nothing can be rerun."""
        return None

    def tuned(self, request: Tune, check: Check, tell: Callable[[str], None]) -> dict[str, Any]:
        """The `changes` that meet the objectives, if any do, and a `summary`. `tell` is given each trial."""
        raise InputError(f"tuning {_NEEDS_A_STUDY}")

    def study_text(self, request: Save) -> str:
        """A study file with the procedures and the objectives that the page shows."""
        raise InputError(f"saving {_NEEDS_A_STUDY}")


def about(subject: Subject) -> dict[str, Any]:
    """All that the page needs to make its controls."""
    contents = subject.contents
    weights = reference_weights(contents.scenarios)
    return {
        "version": VERSION,
        "name": contents.name,
        "title": contents.title or contents.name,
        "replicates": contents.replicates,
        "seed": str(contents.seed),  # JavaScript's numbers cannot hold every seed
        "procedures": [
            {"name": name, "description": description, "slow": subject.is_slow(name)}
            for name, description in contents.procedures.items()
        ],
        "scenarios": [_about_scenario(name, contents, weights) for name in contents.judged_in],
        "deciding": contents.judged_in[0] if len(weights) != 1 else next(iter(weights)),
        "subjects": [
            *({"name": name, "view": "population"} for name in contents.stocks),
            *({"name": name, "view": "area"} for name in contents.areas),
        ],
        "past": list(contents.history[-PAST_YEARS:]),
        "years": list(contents.years),
        "stepsAYear": contents.steps_a_year,
        "metrics": [_about_metric(symbol, contents.points) for symbol in contents.metrics],
        "objectives": describe(tuple(contents.objectives)),
        "quantities": {name: with_points_named(label, contents.points) for name, label in QUANTITIES.items()},
        "limit": with_points_named(contents.limit, contents.points),
        "close": CLOSE,
        "warnings": list(contents.warnings),
        "controls": subject.controls(),
    }


def _about_scenario(name: str, contents: Contents, weights: Mapping[str, float]) -> dict[str, Any]:
    members = contents.members(name)
    if name in contents.scenarios:
        description = contents.scenarios[name].description
        role = contents.scenarios[name].role
    else:
        description = f"The weighted mean of {', '.join(f'{member} ({weights[member]:.0%})' for member in members)}."
        role = None
    assumptions = dict.fromkeys(sentence for member in members for sentence in contents.assumptions.get(member, ()))
    return {"name": name, "description": description, "role": role, "members": members, "assumptions": [*assumptions]}


def _about_metric(symbol: str, points: tuple[str, str]) -> dict[str, Any]:
    metric = find("metric", symbol)
    return {
        "symbol": symbol,
        "summary": with_points_named(metric.summary, points),
        "summaryInWindow": with_points_named((metric.without_years or metric).summary, points),
        "unit": metric.unit,
        "better": metric.better,
        "byArea": bool(metric.reads),
    }
