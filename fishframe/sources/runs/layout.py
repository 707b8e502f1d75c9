"""Telling a folder's models from their projections, and from runs that are neither."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import field, frozen

from fishframe.base.errors import InputError
from fishframe.base.wording import listed
from fishframe.components.assessment import Assessment

Folder: TypeAlias = tuple[str, ...]
"""A run's folder, within the source's."""
_Families: TypeAlias = dict[Folder, dict[str, Folder]]
"""For each model, its runs by scenario."""

SAME_FIT = 5e-3
"""Fixing the forecast catch can move a run's estimates a little."""

_CATCH = re.compile(r"(tac|catch|quota|c)?[\W_]*\d+(\.\d+)?[\W_]*(k?t|%|pc)?", re.IGNORECASE)
_LIKE_A_CATCH = re.compile(r"(?<![a-z])(tac|catch|quota)[\W_]*\d|(^|/)([1-9]\d+0|[1-9]0|\d+ ?(%|k?t))$", re.IGNORECASE)
_BASE = re.compile(r"(base|ref|reference|fit|assessment)[\W_]*(case|run|model)?", re.IGNORECASE)
_DIAGNOSTIC = re.compile(r"retro|jitter", re.IGNORECASE)


@frozen(kw_only=True)
class Layout:
    models: dict[str, Assessment] = field(factory=dict)
    """The run that gives each model's history: its own if it has one, or else one of its projections."""
    projections: dict[str, dict[str, Assessment]] = field(factory=dict)
    """By model and scenario."""
    folders: dict[tuple[str, str], str] = field(factory=dict)
    """Of each model's scenario."""
    faults: dict[tuple[str, str], str] = field(factory=dict)
    """Why a model's scenario cannot be used."""
    unreadable: list[InputError] = field(factory=list)
    """The runs without which a model is missing."""
    left_out: list[str] = field(factory=list)
    """Those models."""
    notes: list[str] = field(factory=list)


def number_in(name: str) -> float | None:
    found = re.findall(r"\d+(?:\.\d+)?", name)
    return float(found[0]) if len(found) == 1 else None


def arrange(runs: Mapping[Folder, Assessment | InputError], name: str) -> Layout:
    """Runs are projections of one model if they share its fit and its reference points, but not their catches."""
    fits, layout = _Fits(runs), Layout()
    families = max((_families(runs, fits, split) for split in _splits()), key=fits.shared)

    def label(folder: Folder) -> str:
        return "/".join(folder) or name

    owners = _owners(families, runs, fits)
    used: set[Folder] = set()
    for key, own in owners.items():
        family = {scenario: folder for scenario, folder in families[key].items() if folder != own}
        model = label(own if own is not None and own == key[: len(own)] else _shortened(key, owners))
        folders = [folder for folder in (own, *family.values()) if folder is not None]
        used.update(folders)
        failed = {folder: run for folder in folders if isinstance(run := runs[folder], InputError)}
        if len(failed) == len(folders):
            layout.unreadable.extend(failed.values())
            layout.left_out.append(model)
            continue
        main = own if own is not None and own in fits.runs else fits.central(family.values())
        layout.models[model], layout.projections[model] = fits.runs[main], {}
        layout.notes.extend(f"Not used: {error}" for error in failed.values())
        for scenario, folder in family.items():
            layout.folders[model, scenario] = label(folder)
            if folder in failed:
                layout.faults[model, scenario] = f"has a projection that cannot be read: {failed[folder]}"
                continue
            layout.projections[model][scenario] = fits.runs[folder]
            if folder != main and (how := fits.difference(folder, main)):
                differs = f'"{label(folder)}" is not the same model as "{label(main)}": {how}.'
                layout.faults[model, scenario] = f"{differs} Run it again from that model's files."
                layout.notes.append(f'{differs} The history of "{model}" is that of "{label(main)}".')

    # Runs inside a run's own folder are its retrospectives, jitters or profiles, and not members of a grid.
    homes = {*fits.runs, *(key for key in owners if key)}
    unused = []
    for folder in (folder for folder in runs if folder not in used):
        above = [folder[:k] for k in range(len(folder))]
        if homes.intersection(above) or (_is_diagnostic(folder) and any(one in runs for one in above)):
            unused.append(label(folder))
        elif isinstance(run := runs[folder], InputError):
            layout.unreadable.append(run)
            layout.left_out.append(label(folder))
        else:
            layout.models[label(folder)] = run
    if unused:
        layout.notes.append(f"Runs inside a model's own folder were not used: {listed(unused)}.")
    layout.notes.extend(_doubts(layout, fits))
    return layout


def as_replicates(runs: Mapping[Folder, Assessment | InputError]) -> Layout:
    """Bootstrap runs: each stands alone, and all must cover the same years."""
    models = {"/".join(folder): run for folder, run in runs.items() if isinstance(run, Assessment)}
    failed = {"/".join(folder): run for folder, run in runs.items() if isinstance(run, InputError)}
    if len(ends := {run.end_year: name for name, run in models.items()}) > 1:
        which = ", ".join(f'"{name}" in {year}' for year, name in ends.items())
        raise InputError(f"the runs end in different years ({which}), so they are not bootstraps of one assessment.")
    notes = [f"Each of these {len(models)} runs is taken to be one bootstrap replicate: {listed(list(models), 3)}."]
    if failed:
        notes.append(f"{len(failed)} of {len(runs)} bootstrap runs FAILED. Leaving them out can bias the result.")
    if len(models) < 100:
        notes.append(f"{len(models)} bootstrap runs are too few to trust a small probability or an interval.")
    return Layout(models=models, unreadable=list(failed.values()), left_out=list(failed), notes=notes)


class _Fits:
    """Compares what the readable runs estimated."""

    def __init__(self, runs: Mapping[Folder, Assessment | InputError]) -> None:
        self.runs = {folder: run for folder, run in runs.items() if isinstance(run, Assessment)}
        self._marks = {folder: _marks(run) for folder, run in self.runs.items()} if len(self.runs) > 1 else {}
        self._compared: dict[tuple[Folder, Folder], str] = {}

    def difference(self, one: Folder, other: Folder) -> str:
        """How one run's estimates differ from another's; empty if they do not."""
        if (one, other) not in self._compared:
            self._compared[one, other] = self._difference(one, other)
        return self._compared[one, other]

    def _difference(self, one: Folder, other: Folder) -> str:
        ours, theirs = self._marks[one], self._marks[other]
        if not (ours and theirs):
            return "one of them has no reference points"
        if self.runs[one].end_year != self.runs[other].end_year or ours["SSB/SSB0"].shape != theirs["SSB/SSB0"].shape:
            return "it covers other years"
        for name, values in ours.items():
            gap = float(np.abs(values / theirs[name] - 1).max())
            if not gap <= SAME_FIT:
                return f"its {name} differs by {gap:.1%}"
        return ""

    def like(self, one: Folder, folders: Iterable[Folder]) -> list[Folder]:
        """The readable runs with the same fit, itself included."""
        return [other for other in folders if other in self.runs and (other == one or not self.difference(other, one))]

    def central(self, folders: Iterable[Folder]) -> Folder:
        """The readable run that most of the others agree with."""
        readable = [folder for folder in folders if folder in self.runs]
        return max(readable, key=lambda one: (len(self.like(one, readable)), bool(self._marks.get(one))))

    def alike(self, folders: Iterable[Folder]) -> list[Folder]:
        readable = [folder for folder in folders if folder in self.runs]
        return self.like(self.central(readable), readable) if readable else []

    def shared(self, families: _Families) -> int:
        """How many runs the families explain."""
        return sum(len(self.alike(family.values())) for family in families.values())


def _marks(run: Assessment) -> dict[str, np.ndarray]:
    """What all projections of a model have in common: its history of SSB, and its two reference points."""
    try:
        unfished, msy = (run.status(biomass, "f_msy", with_errors=False) for biomass in ("ssb0", "ssb_msy"))
    except InputError:
        return {}
    past = unfished.years <= run.end_year
    marks = {
        "SSB/SSB0": unfished.stock[past],
        "SSBmsy": np.nansum(unfished.stock[past]) / np.nansum(msy.stock[past]),
        "F/Fmsy": np.nansum(msy.harvest[past]),
    }
    return {name: np.fmax(np.asarray(values), 1e-12) for name, values in marks.items()}


def _splits() -> Iterator[Callable[[Folder], tuple[Folder, str] | None]]:
    """The ways to part a folder into model and scenario, which is one of its levels or a word of its last."""

    def by_level(at: int, folder: Folder) -> tuple[Folder, str] | None:
        rest = list(folder)
        if not -len(rest) <= at < len(rest):
            return None
        scenario = rest.pop(at)
        return tuple(rest), scenario

    def by_word(at: int, folder: Folder) -> tuple[Folder, str] | None:
        found = by_level(at, tuple(folder[-1].split("_"))) if folder else None
        return ((*folder[:-1], "_".join(found[0])), found[1]) if found and found[0] else None

    return (partial(split, at) for split in (by_level, by_word) for at in (-1, 0, -2, 1))


def _families(runs: Iterable[Folder], fits: _Fits, split: Callable[[Folder], tuple[Folder, str] | None]) -> _Families:
    groups: _Families = defaultdict(dict)
    for folder in runs:
        if not _is_diagnostic(folder) and (found := split(folder)):
            groups[found[0]][found[1]] = folder
    shown = [scenarios for group in groups.values() if (scenarios := _scenarios(group, fits))]
    known = {scenario for scenarios in shown for scenario in scenarios}
    numbered = all(_CATCH.fullmatch(scenario) for scenario in known if not _BASE.fullmatch(scenario))
    families = {
        key: {s: folder for s, folder in group.items() if s in known or (numbered and _BASE.fullmatch(s))}
        for key, group in groups.items()
        if known.intersection(group)
    }
    # Where most groups are not projections, the others are grid members that happen to agree.
    several = sum(sum(folder in fits.runs for folder in family.values()) > 1 for family in families.values())
    return families if 2 * len(shown) >= several else {}


def _scenarios(group: dict[str, Folder], fits: _Fits) -> list[str]:
    """Those of a group's runs that show it to hold projections of one model."""
    catches = {
        folder: [catch for year, catch in sorted(run.catches().items()) if year > run.end_year]
        for folder in (group.values() if len(group) > 1 else ())
        if (run := fits.runs.get(folder))
    }
    numbered = {scenario: number_in(scenario) or 0.0 for scenario in group if _CATCH.fullmatch(scenario)}
    taken = [s for s, number in numbered.items() if np.isclose(catches.get(group[s], []), number, rtol=0.01).any()]
    alike = fits.alike(folder for folder, forecast in catches.items() if forecast)
    agree = len(alike) > max(1, len(catches) / 2)
    differ = any(
        min(year) < (1 - SAME_FIT) * max(year) for year in zip(*(catches[folder] for folder in alike), strict=False)
    )
    if (agree and (differ or taken)) or len({numbered[scenario] for scenario in taken}) > max(1, len(catches) / 2):
        return [scenario for scenario, folder in group.items() if folder in alike or scenario in numbered]
    return []


def _owners(families: _Families, runs: Mapping[Folder, object], fits: _Fits) -> dict[Folder, Folder | None]:
    """Each family's own run: the one in whose folder it is, or a base beside its catches.

    Of several families inside one run's folder, only one with that run's fit is kept.
    """
    above = {key: next((key[:k] for k in range(len(key), -1, -1) if key[:k] in runs), None) for key in families}
    owners: dict[Folder, Folder | None] = {}
    for key, family in families.items():
        own, rivals = above[key], [other for other in families if above[other] == above[key]]
        if own in fits.runs and own is not None and len(rivals) > 1:
            if [other for other in rivals if fits.like(own, families[other].values())] != [key]:
                continue
        elif own is None or len(rivals) > 1:
            others = [scenario for scenario in family if not _CATCH.fullmatch(scenario)]
            own = family[others[0]] if len(others) == 1 < len(family) and _BASE.fullmatch(others[0]) else None
        owners[key] = own
    return owners


def _shortened(key: Folder, keys: Iterable[Folder]) -> Folder:
    """Without a last level that all models have, such as "proj"."""
    return key[:-1] if len(key) > 1 and all(other[-1:] == key[-1:] for other in keys) else key


def _is_diagnostic(folder: Folder) -> bool:
    return any(map(_DIAGNOSTIC.search, folder))


def _doubts(layout: Layout, fits: _Fits) -> Iterator[str]:
    """About runs that count as models of a grid, but may be something else."""
    folder_of = {id(run): folder for folder, run in fits.runs.items()}
    names = {folder_of[id(run)]: model for model, run in layout.models.items()}
    twins = dict.fromkeys(tuple(fits.like(folder, names)) for folder in names)
    if repeated := [" = ".join(names[folder] for folder in same) for same in twins if len(same) > 1]:
        yield (
            f"These runs have the same fit and reference points, but each counts as a model: {listed(repeated, 3)}. "
            "Projections are recognised by their forecast catches, in folders such as model/catch."
        )
    elif len(named := [model for model in layout.models if _LIKE_A_CATCH.search(model)]) > 1:
        yield (
            f"{listed(named)} count as models of a grid. If they are meant as projections at those catches, they "
            f"cannot be told as such: their fits or reference points differ by more than {SAME_FIT:.1%}."
        )
    if len(names) > 1 and (diagnostic := [model for model in layout.models if _DIAGNOSTIC.search(model)]):
        yield (
            f"By their names, {listed(diagnostic)} are retrospectives or jitters, but they count as models of a grid. "
            "For the status of the stock, give the base run alone."
        )
    if layout.projections and (bare := [model for model in layout.models if model not in layout.projections]):
        yield f"Projections were found of {listed(list(layout.projections))}, but not of {listed(bare)}."
