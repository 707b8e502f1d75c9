"""Finding and reading the runs in a folder, and telling its models from its projected catches."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishframe.components.assessment import Assessment, Reader
from fishframe.components.errors import InputError
from fishframe.mse.parallel import in_parallel
from fishframe.registry.discovery import entries

_DEEPEST = 4


class Run(NamedTuple):
    parts: tuple[str, ...]
    """Its folder, within the source's."""
    assessment: Assessment


def reader_of(path: Path) -> Reader | None:
    readers: list[Reader] = [entry.item() for entry in entries() if entry.kind == "reader"]
    return next((reader for reader in readers if reader.finds(path)), None)


def read_runs(
    path: Path, found: list[Path], skip_unreadable: bool, workers: int | None, progress: bool
) -> tuple[list[Run], dict[tuple[str, ...], InputError]]:
    """The runs that were found at or under a path, and why any were left out."""
    tasks = [(one,) for one in found]
    read = list(
        in_parallel(_read, tasks, [1] * len(found), "runs", workers, progress and len(found) > 10, threads=True)
    )
    runs = [
        Run(one.relative_to(path).parts, result)
        for one, result in zip(found, read, strict=True)
        if isinstance(result, Assessment)
    ]
    failed = {
        one.relative_to(path).parts: result
        for one, result in zip(found, read, strict=True)
        if isinstance(result, InputError)
    }
    if failed and not (skip_unreadable and runs):
        raise refusal(list(failed.values()), len(found))
    return runs, failed


def refusal(errors: list[InputError], runs: int) -> InputError:
    others = (
        f" Also unreadable: {', '.join(error.source for error in errors[1:6])}{', ...' * (len(errors) > 6)}."
        if errors[1:]
        else ""
    )
    instead = " --skip-unreadable leaves such runs out." if len(errors) < runs else ""
    return InputError(errors[0].cause + others + instead, errors[0].place, errors[0].source)


def find_runs(folder: Path, depth: int = 0) -> list[Path]:
    """The folders, at or under this one, that hold a run."""
    try:
        inner = sorted(
            path for path in folder.iterdir() if path.is_dir() and not path.name.startswith((".", "__MACOSX"))
        )
        own = [folder] if reader_of(folder) else []
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(folder)) from None
    return own + [run for path in inner if depth < _DEEPEST for run in find_runs(path, depth + 1)]


def _read(path: Path) -> Assessment | InputError:
    reader = reader_of(path)
    assert reader is not None
    try:
        return reader.read(path)
    except InputError as error:
        return error


class Layout(NamedTuple):
    """Each model's own run if it has one, and its run for each scenario, by the scenario's folder."""

    own: dict[str, Assessment]
    projections: dict[str, dict[str, Assessment]]
    notes: list[str]


def arrange(runs: list[Run], name: str) -> Layout:
    """Runs are projections of one model if they share its history. Folders may be model/catch or catch/model."""
    paths = {run.parts: run.assessment for run in runs}
    leaves = {parts: run for parts, run in paths.items() if parts and not any(other[:-1] == parts for other in paths)}
    for catch_last in (True, False):
        families: dict[tuple[str, ...], dict[str, Assessment]] = defaultdict(dict)
        for parts, run in leaves.items():
            model, scenario = (parts[:-1], parts[-1]) if catch_last else (parts[1:], parts[0])
            families[model][scenario] = run
        if (
            families
            and any(len(family) > 1 for family in families.values())
            and all(map(_is_family, families.values()))
        ):
            label = {model: "/".join(model) or name for model in families}
            own = {label[model]: paths[model] for model in families if model in paths}
            return Layout(own, {label[model]: family for model, family in families.items()}, [])

    # Runs inside a run's own folder are its retrospectives, jitters or profiles, and not members of a grid.
    outer = {parts: run for parts, run in paths.items() if not any(parts[:k] in paths for k in range(len(parts)))}
    notes = (
        [f"{len(paths) - len(outer)} runs inside other runs' folders were not used."] if len(outer) < len(paths) else []
    )
    return Layout({"/".join(parts) or name: run for parts, run in outer.items()}, {}, notes)


def _is_family(family: dict[str, Assessment]) -> bool:
    """Whether runs have the same history, and either other forecast catches or a catch in each folder's name."""
    runs = list(family.values())
    if any(run.end_year != runs[0].end_year or len(run.catches()) < 2 for run in runs):
        return False
    try:
        pasts = [(s := run.status("ssb0", "f_msy", with_errors=False)).stock[s.years <= run.end_year] for run in runs]
    except InputError:
        return False
    # Fixing the forecast catch can move a run's estimates a little.
    if not all(past.shape == pasts[0].shape and np.allclose(past, pasts[0], rtol=5e-3) for past in pasts):
        return False
    named = [number_in(name) for name in family]
    return len(runs) == 1 or _first_difference([family]) is not None or (None not in named and _only_numbers(family))


def _only_numbers(family: dict[str, Assessment]) -> bool:
    return all(
        re.fullmatch(r"(tac|catch|quota|c)?[\W_]*[\d.]+[\W_]*(k?t|%|pc)?", name, re.IGNORECASE) for name in family
    )


def number_in(name: str) -> float | None:
    found = re.findall(r"\d+(?:\.\d+)?", name)
    return float(found[0]) if len(found) == 1 else None


def _first_difference(families: list[dict[str, Assessment]]) -> int | None:
    """The first forecast year in which the catches differ by more than an agreed catch does from run to run."""
    for year in sorted({year for family in families for run in family.values() for year in run.catches()}):
        for family in families:
            catches = np.array([run.catches().get(year, np.nan) for run in family.values()])
            if np.isfinite(catches).sum() > 1 and np.nanmin(catches) < 0.995 * np.nanmax(catches):
                return year
    return None


def projected_catches(projections: dict[str, dict[str, Assessment]], source: str) -> tuple[dict[str, float], list[str]]:
    """Each scenario's catch: what its runs took once the scenarios part, or its folder's number if that agrees."""
    year = _first_difference(list(projections.values()))
    catches, notes = {}, []
    for scenario in dict.fromkeys(scenario for family in projections.values() for scenario in family):
        named = number_in(scenario)
        if year is None:
            catches[scenario] = named or 0.0
            continue
        # A run that could not take the catch took less, so the most is the catch that was set.
        taken = float(
            np.nanmax(
                [0.0, *(one[scenario].catches().get(year, np.nan) for one in projections.values() if scenario in one)]
            )
        )
        catches[scenario] = named if named is not None and abs(named - taken) <= 0.01 * taken else float(f"{taken:.6g}")
    if year is None:
        notes.append("The runs' forecast catches do not differ, so each catch is taken from its folder's name.")
    elif len(set(catches.values())) < len(catches):
        same = [name for name, catch in catches.items() if list(catches.values()).count(catch) > 1]
        cause = f"has the same forecast catch in {year} in the folders {', '.join(same)}."
        raise InputError(f"{cause} Keep one, or give all models the same folder names.", source=source)
    return catches, notes
