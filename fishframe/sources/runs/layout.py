"""Telling a folder's models from their projections, and from runs that are neither."""

import re

from attrs import field, frozen

from fishframe.base.errors import InputError
from fishframe.base.wording import listed
from fishframe.components.assessment import Assessment
from fishframe.sources.end_years import SAME_FIT
from fishframe.sources.runs.families import Family, find_families, is_diagnostic
from fishframe.sources.runs.same_fit import FitComparison, Folder, Runs

_MAY_NAME_A_CATCH = re.compile(
    r"""
    (?<![a-z]) (tac|catch|quota) [\W_]* \d               # TAC_5, anywhere in the name
    | (^|/) ( [1-9]\d+0 | [1-9]0 | \d+\ ?(%|k?t) ) $     # a last level that is a round number, or has a unit
    """,
    re.IGNORECASE | re.VERBOSE,
)
_ENOUGH_BOOTSTRAPS = 100
_MOST_EXAMPLES = 3


@frozen(kw_only=True)
class Layout:
    """What each run in a folder is. A scenario is the name of a projection's catch, such as "TAC_500"."""

    models: dict[str, Assessment] = field(factory=dict)
    """The run that gives each model's history: its base run if it has one, or else one of its projections."""
    projections: dict[str, dict[str, Assessment]] = field(factory=dict)
    """The readable projections, by model and scenario."""
    folders: dict[tuple[str, str], str] = field(factory=dict)
    """The folder of each projection, by model and scenario."""
    faults: dict[tuple[str, str], str] = field(factory=dict)
    """Why a projection cannot be used, by model and scenario."""
    unreadable: list[InputError] = field(factory=list)
    """The errors of the runs without which a model is missing."""
    left_out: list[str] = field(factory=list)
    """The names of those missing models."""
    notes: list[str] = field(factory=list)


def arrange(runs: Runs, name: str) -> Layout:
    """Sort runs into models and projections. `name` is that of the folder that holds them all.

    Runs are projections of one model if they share its fit and its reference points, but not their catches.
    """
    fits = FitComparison(runs)
    families = find_families(runs, fits)
    builder = _LayoutBuilder(runs, fits, name)
    for family in families:
        builder.add_family(family)
    builder.add_other_runs(families)
    builder.add_doubts()
    return builder.layout


def as_replicates(runs: Runs) -> Layout:
    """Take the runs for bootstrap replicates. Each stands alone, and all must end in the same year."""
    models = {"/".join(folder): run for folder, run in runs.items() if isinstance(run, Assessment)}
    errors = {"/".join(folder): run for folder, run in runs.items() if isinstance(run, InputError)}
    example_by_end_year = {run.end_year: name for name, run in models.items()}
    if len(example_by_end_year) > 1:
        ends = ", ".join(f'"{name}" in {year}' for year, name in example_by_end_year.items())
        raise InputError(f"the runs end in different years ({ends}), so they are not bootstraps of one assessment.")

    examples = listed(list(models), _MOST_EXAMPLES)
    notes = [f"Each of these {len(models)} runs is taken to be one bootstrap replicate: {examples}."]
    if errors:
        notes.append(f"{len(errors)} of {len(runs)} bootstrap runs FAILED. Leaving them out can bias the result.")
    if len(models) < _ENOUGH_BOOTSTRAPS:
        notes.append(f"{len(models)} bootstrap runs are too few to trust a small probability or an interval.")
    return Layout(models=models, unreadable=list(errors.values()), left_out=list(errors), notes=notes)


class _LayoutBuilder:
    """Fills in a `Layout`, step by step."""

    def __init__(self, runs: Runs, fits: FitComparison, top_name: str) -> None:
        self.layout = Layout()
        self._runs = runs
        self._fits = fits
        self._top_name = top_name
        self._history_folders: dict[str, Folder] = {}
        """For each model, the folder of the run that gives its history."""

    def _name(self, folder: Folder) -> str:
        return "/".join(folder) or self._top_name

    def _add_model(self, model: str, folder: Folder) -> None:
        self.layout.models[model] = self._fits.readable[folder]
        self._history_folders[model] = folder

    def _leave_out(self, model: str, errors: list[InputError]) -> None:
        self.layout.unreadable.extend(errors)
        self.layout.left_out.append(model)

    def add_family(self, family: Family) -> None:
        """Add a model with its projections. It is left out only if none of its runs can be read."""
        model = self._name(family.model_folder)
        runs = [self._runs[folder] for folder in family.folders]
        errors = [run for run in runs if isinstance(run, InputError)]
        if len(errors) == len(runs):
            self._leave_out(model, errors)
            return
        if family.base_run is not None and family.base_run in self._fits.readable:
            self._add_model(model, family.base_run)
        else:
            self._add_model(model, self._fits.most_typical(family.projections.values()))
        self.layout.notes.extend(f"Not used: {error}" for error in errors)
        self.layout.projections[model] = {}
        for scenario, folder in family.projections.items():
            self._add_projection(model, scenario, folder)

    def _add_projection(self, model: str, scenario: str, folder: Folder) -> None:
        layout = self.layout
        layout.folders[model, scenario] = self._name(folder)
        run = self._runs[folder]
        if isinstance(run, InputError):
            layout.faults[model, scenario] = f"has a projection that cannot be read: {run}"
            return
        layout.projections[model][scenario] = run

        history_folder = self._history_folders[model]
        if folder == history_folder:
            return
        difference = self._fits.difference(folder, history_folder)
        if difference:
            history_name = self._name(history_folder)
            mismatch = f'"{self._name(folder)}" is not the same model as "{history_name}": {difference}.'
            layout.faults[model, scenario] = f"{mismatch} Run it again from that model's files."
            layout.notes.append(f'{mismatch} The history of "{model}" is that of "{history_name}".')

    def add_other_runs(self, families: list[Family]) -> None:
        """Add each run that is in no family as a model, unless it is inside the folder of another model."""
        in_families = {folder for family in families for folder in family.folders}
        model_folders = {*self._fits.readable, *(family.shared_folder for family in families if family.shared_folder)}
        unused = []
        for folder, run in self._runs.items():
            if folder in in_families:
                continue
            if self._is_inside_a_model(folder, model_folders):
                unused.append(self._name(folder))
            elif isinstance(run, InputError):
                self._leave_out(self._name(folder), [run])
            else:
                self._add_model(self._name(folder), folder)
        if unused:
            self.layout.notes.append(f"Runs inside a model's own folder were not used: {listed(unused)}.")

    def _is_inside_a_model(self, folder: Folder, model_folders: set[Folder]) -> bool:
        """Runs inside a model's own folder are its retrospectives, jitters or profiles, and not members of a grid.

        Inside the folder of a run that cannot be read, that holds only for those that are named so.
        """
        folders_above = [folder[:length] for length in range(len(folder))]
        if not model_folders.isdisjoint(folders_above):
            return True
        return any(map(is_diagnostic, folder)) and any(above in self._runs for above in folders_above)

    def add_doubts(self) -> None:
        """Add notes on runs that count as models of a grid, but may be something else."""
        layout = self.layout
        model_by_folder = {folder: model for model, folder in self._history_folders.items()}
        repeated_fits = self._repeated_fits(model_by_folder)
        named_like_catches = [model for model in layout.models if _MAY_NAME_A_CATCH.search(model)]
        if repeated_fits:
            layout.notes.append(
                "These runs have the same fit and reference points, but each counts as a model: "
                f"{listed(repeated_fits, _MOST_EXAMPLES)}. "
                "Projections are recognised by their forecast catches, in folders such as model/catch."
            )
        elif len(named_like_catches) > 1:
            layout.notes.append(
                f"{listed(named_like_catches)} count as models of a grid. If they are meant as projections at those "
                f"catches, they cannot be told as such: their fits or reference points differ by more than "
                f"{SAME_FIT:.1%}."
            )

        diagnostics = [model for model in layout.models if is_diagnostic(model)]
        if diagnostics and len(model_by_folder) > 1:
            layout.notes.append(
                f"By their names, {listed(diagnostics)} are retrospectives or jitters, but they count as models of a "
                "grid. For the status of the stock, give the base run alone."
            )

        projected = list(layout.projections)
        not_projected = [model for model in layout.models if model not in layout.projections]
        if projected and not_projected:
            layout.notes.append(f"Projections were found of {listed(projected)}, but not of {listed(not_projected)}.")

    def _repeated_fits(self, model_by_folder: dict[Folder, str]) -> list[str]:
        """List each set of models that have one fit, as in "a = b"."""
        sets = dict.fromkeys(tuple(self._fits.same_fit_as(folder, model_by_folder)) for folder in model_by_folder)
        return [" = ".join(model_by_folder[folder] for folder in folders) for folders in sets if len(folders) > 1]
