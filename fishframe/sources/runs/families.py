"""Finding which runs in a folder are projections of one model.

A *family* is the runs of one model, each at another catch. A *scenario* is the part of a run's folder that tells it
from the rest of its family, such as "TAC_500". People arrange these folders in many ways, such as model/catch,
catch/model and model_catch. So each way is tried, and the one that puts most runs with the same fit together wins.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen

from fishframe.components.assessment import Assessment
from fishframe.sources.end_years import SAME_FIT
from fishframe.sources.runs.same_fit import FitComparison, Folder, Runs

SAME_CATCH = 0.01
"""A run that comes within this share of a catch has taken it."""

_CATCH_NAME = re.compile(r"(tac|catch|quota|c)?[\W_]*\d+(\.\d+)?[\W_]*(k?t|%|pc)?", re.IGNORECASE)
"""A scenario that is named by a catch, such as 500, TAC_500, c12.5kt or 80%."""
_BASE_NAME = re.compile(r"(base|ref|reference|fit|assessment)[\W_]*(case|run|model)?", re.IGNORECASE)
"""A scenario that is named as the assessment itself, such as base or ref_case."""
_DIAGNOSTIC_NAME = re.compile(r"retro|jitter", re.IGNORECASE)

_Group: TypeAlias = dict[str, Folder]
"""Runs by scenario, whose folders are the same apart from it."""
_Groups: TypeAlias = dict[Folder, _Group]
"""Groups by what their folders have in common."""


@frozen(kw_only=True)
class Family:
    """The runs of one model."""

    shared_folder: Folder
    """What is left of the folders of its projections when their scenarios are taken out."""
    model_folder: Folder
    """The folder that gives the model its name."""
    base_run: Folder | None
    """The assessment itself, if it is there beside or above its projections."""
    projections: dict[str, Folder]
    """Its other runs, by scenario."""

    @property
    def folders(self) -> list[Folder]:
        """Those of all its runs, with the base run first."""
        if self.base_run is None:
            return list(self.projections.values())
        return [self.base_run, *self.projections.values()]


class _ScenarioPlace(NamedTuple):
    """Where the scenario stands in a folder: as one of its levels, or as a word of its last level."""

    is_word: bool
    position: int
    """Among the levels, or among the words between underscores. A negative position counts from the end."""

    def split(self, folder: Folder) -> tuple[Folder, str] | None:
        """Give the folder without its scenario, and the scenario. Give None if it has no such place."""
        parts = folder[-1].split("_") if self.is_word and folder else list(folder)
        if not -len(parts) <= self.position < len(parts):
            return None
        scenario = parts.pop(self.position)
        if not self.is_word:
            return tuple(parts), scenario
        if not parts:
            return None
        return (*folder[:-1], "_".join(parts)), scenario


_SCENARIO_PLACES = [_ScenarioPlace(is_word, position) for is_word in (False, True) for position in (-1, 0, -2, 1)]
"""Of two places that explain equally many runs, the earlier is chosen."""


def number_in(name: str) -> float | None:
    """Give the number in a name, if it has exactly one."""
    numbers = re.findall(r"\d+(?:\.\d+)?", name)
    return float(numbers[0]) if len(numbers) == 1 else None


def is_diagnostic(name: str) -> bool:
    """Whether a name says that its runs are retrospectives or jitters."""
    return bool(_DIAGNOSTIC_NAME.search(name))


def forecast_catches(run: Assessment) -> dict[int, float]:
    """Give a run's catch in each year after its last assessed year."""
    return {year: catch for year, catch in run.catches().items() if year > run.end_year}


def find_families(runs: Runs, fits: FitComparison) -> list[Family]:
    """Find the models that have projections. A run that is in no family is not listed."""

    def runs_explained(groups: _Groups) -> int:
        return sum(len(fits.largest_agreement(group.values())) for group in groups.values())

    candidates = (_groups_of_projections(_group_by(place, runs), fits) for place in _SCENARIO_PLACES)
    groups = max(candidates, key=runs_explained)
    base_runs = _base_runs(groups, runs, fits)
    return [
        Family(
            shared_folder=shared_folder,
            model_folder=_model_folder(shared_folder, base_run, base_runs),
            base_run=base_run,
            projections={scenario: run for scenario, run in groups[shared_folder].items() if run != base_run},
        )
        for shared_folder, base_run in base_runs.items()
    ]


def _group_by(place: _ScenarioPlace, folders: Iterable[Folder]) -> _Groups:
    """Group the runs whose folders differ only at this place. Retrospectives and jitters are never projections."""
    groups: _Groups = defaultdict(dict)
    for folder in folders:
        if any(map(is_diagnostic, folder)):
            continue
        parts = place.split(folder)
        if parts is not None:
            shared_folder, scenario = parts
            groups[shared_folder][scenario] = folder
    return groups


def _groups_of_projections(groups: _Groups, fits: FitComparison) -> _Groups:
    """Keep the runs that are projections.

    A scenario that one group proves to be a projection is taken for one in every group, even where its run has failed.
    """
    proofs = [_proven_scenarios(group, fits) for group in groups.values()]
    proven_groups = sum(1 for scenarios in proofs if scenarios)
    proven = {scenario for scenarios in proofs for scenario in scenarios}
    # Beside runs that are all named by their catches, one named "base" is the assessment that they come from.
    base_belongs = all(_CATCH_NAME.fullmatch(scenario) or _BASE_NAME.fullmatch(scenario) for scenario in proven)

    def belongs(scenario: str) -> bool:
        return scenario in proven or (base_belongs and bool(_BASE_NAME.fullmatch(scenario)))

    kept = {
        shared_folder: {scenario: folder for scenario, folder in group.items() if belongs(scenario)}
        for shared_folder, group in groups.items()
        if not proven.isdisjoint(group)
    }
    # Where most groups are not projections, the others are members of a grid that happen to agree.
    groups_that_could_prove = sum(1 for group in kept.values() if len(fits.readable.keys() & group.values()) > 1)
    if 2 * proven_groups < groups_that_could_prove:
        return {}
    return kept


def _proven_scenarios(group: _Group, fits: FitComparison) -> list[str]:
    """List a group's scenarios if its runs show that they are projections of one model. They can show it in two ways.

    1. Most have the same fit; and their forecast catches differ, or one took the catch that it is named by.
    2. Whatever their fits, most took the different catches that they are named by.
    """
    if len(group) < 2:
        return []
    forecasts = {
        folder: _in_order_of_year(fits.readable[folder]) for folder in group.values() if folder in fits.readable
    }
    named_catches = {scenario: number_in(scenario) or 0.0 for scenario in group if _CATCH_NAME.fullmatch(scenario)}
    named_catches_taken = {
        catch
        for scenario, catch in named_catches.items()
        if np.isclose(forecasts.get(group[scenario], []), catch, rtol=SAME_CATCH).any()
    }
    same_fit = fits.largest_agreement(folder for folder, catches in forecasts.items() if catches)
    catches_differ = _differ_in_some_year([forecasts[folder] for folder in same_fit])

    half_of_runs = max(1, len(forecasts) / 2)  # at least 1, because a single run shows nothing
    shown_by_fits = len(same_fit) > half_of_runs and (catches_differ or bool(named_catches_taken))
    shown_by_names = len(named_catches_taken) > half_of_runs
    if not (shown_by_fits or shown_by_names):
        return []
    return [scenario for scenario, folder in group.items() if folder in same_fit or scenario in named_catches]


def _in_order_of_year(run: Assessment) -> list[float]:
    return [catch for _, catch in sorted(forecast_catches(run).items())]


def _differ_in_some_year(forecasts: list[list[float]]) -> bool:
    """Compare forecast catches over the years that all of them have."""
    return any(min(catches) < (1 - SAME_FIT) * max(catches) for catches in zip(*forecasts, strict=False))


def _base_runs(groups: _Groups, runs: Runs, fits: FitComparison) -> dict[Folder, Folder | None]:
    """Give each group's base run: the one in whose folder it is, or one named "base" beside its catches.

    Of several groups inside the folder of one readable run, a group is kept only if it alone has that run's fit.
    """
    enclosing_runs = {shared_folder: _enclosing_run(shared_folder, runs) for shared_folder in groups}
    base_runs: dict[Folder, Folder | None] = {}
    for shared_folder, group in groups.items():
        enclosing = enclosing_runs[shared_folder]
        groups_inside = [folder for folder in groups if enclosing_runs[folder] == enclosing]
        if enclosing is not None and len(groups_inside) == 1:
            base_runs[shared_folder] = enclosing
        elif enclosing is not None and enclosing in fits.readable:
            with_its_fit = [folder for folder in groups_inside if fits.same_fit_as(enclosing, groups[folder].values())]
            if with_its_fit == [shared_folder]:
                base_runs[shared_folder] = enclosing
        else:
            base_runs[shared_folder] = _base_beside_catches(group)
    return base_runs


def _enclosing_run(folder: Folder, runs: Runs) -> Folder | None:
    """Give the nearest run at or above a folder."""
    for length in range(len(folder), -1, -1):
        if folder[:length] in runs:
            return folder[:length]
    return None


def _base_beside_catches(group: _Group) -> Folder | None:
    """Give the run that is named "base" or the like, if all the others are named by their catches."""
    not_catches = [scenario for scenario in group if not _CATCH_NAME.fullmatch(scenario)]
    if len(group) > 1 and len(not_catches) == 1 and _BASE_NAME.fullmatch(not_catches[0]):
        return group[not_catches[0]]
    return None


def _model_folder(shared_folder: Folder, base_run: Folder | None, all_shared_folders: Iterable[Folder]) -> Folder:
    """A model is named by the run that encloses its projections, or else by what their folders share.

    A last level that all models have, such as "proj", is no part of the name.
    """
    if base_run is not None and base_run == shared_folder[: len(base_run)]:
        return base_run
    last_level = shared_folder[-1:]
    if len(shared_folder) > 1 and all(folder[-1:] == last_level for folder in all_shared_folders):
        return shared_folder[:-1]
    return shared_folder
