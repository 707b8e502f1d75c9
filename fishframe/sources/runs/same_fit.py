"""Whether two runs have the same fit, as two projections of one model do."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.assessment import Assessment
from fishframe.sources.end_years import SAME_FIT

Folder: TypeAlias = tuple[str, ...]
"""The parts of a run's folder, within the folder that the user gave."""
Runs: TypeAlias = Mapping[Folder, Assessment | InputError]
"""Each run that was found, or the reason why it cannot be read."""

_SMALLEST_ESTIMATE = 1e-12
"""This stands in for zero and NaN, so that one estimate can be divided by another."""


class FitComparison:
    """Compares what the readable runs estimated. A method that takes folders passes over the unreadable ones."""

    def __init__(self, runs: Runs) -> None:
        self.readable = {folder: run for folder, run in runs.items() if isinstance(run, Assessment)}
        self._estimates: dict[Folder, dict[str, Array]] = {}
        if len(self.readable) > 1:  # a single run is compared with nothing, so its status need not be worked out
            self._estimates = {folder: _estimates_to_compare(run) for folder, run in self.readable.items()}
        self._differences: dict[tuple[Folder, Folder], str] = {}
        self._ssb_msys: dict[Folder, float] = {}

    def difference(self, folder: Folder, reference: Folder) -> str:
        """Say how a run's estimates differ from those of a reference run. The text is empty if they do not."""
        if (folder, reference) not in self._differences:
            self._differences[folder, reference] = self._find_difference(folder, reference)
        return self._differences[folder, reference]

    def _find_difference(self, folder: Folder, reference: Folder) -> str:
        estimates = self._estimates[folder]
        reference_estimates = self._estimates[reference]
        if not (estimates and reference_estimates):
            return "one of them has no reference points"
        same_end = self.readable[folder].end_year == self.readable[reference].end_year
        same_length = estimates["SSB/SSB0"].shape == reference_estimates["SSB/SSB0"].shape
        if not (same_end and same_length):
            return "it covers other years"
        for name, values in estimates.items():
            largest_gap = float(np.abs(values / reference_estimates[name] - 1).max())
            if not largest_gap <= SAME_FIT:
                return f"its {name} differs by {largest_gap:.1%}"
        return self._difference_in_size(folder, reference)

    def _difference_in_size(self, folder: Folder, reference: Folder) -> str:
        """Two runs can agree in every ratio and still differ in tonnes, as when a grid multiplies the catches.

        Runs that have the same ratios under the same past catch are of one size. That is tried first, because
        SSBmsy in tonnes takes as long to read as all the rest of a run.
        """
        if abs(self._last_catch(folder) / self._last_catch(reference) - 1) <= SAME_FIT:
            return ""
        gap = abs(self._ssb_msy(folder) / self._ssb_msy(reference) - 1)
        return f"its SSBmsy differs by {gap:.1%}" if gap > SAME_FIT else ""

    def _last_catch(self, folder: Folder) -> float:
        """NaN if there was none, or if it is not known."""
        run = self.readable[folder]
        return run.catches().get(run.end_year) or np.nan

    def _ssb_msy(self, folder: Folder) -> float:
        """NaN if it is not known."""
        if folder not in self._ssb_msys:
            self._ssb_msys[folder] = self.readable[folder].summary()["ssb_msy"] or np.nan
        return self._ssb_msys[folder]

    def same_fit_as(self, reference: Folder, folders: Iterable[Folder]) -> list[Folder]:
        """List the runs among `folders` that have the fit of the reference run, which may be one of them."""
        return [
            folder
            for folder in folders
            if folder in self.readable and (folder == reference or not self.difference(folder, reference))
        ]

    def most_typical(self, folders: Iterable[Folder]) -> Folder:
        """Give the run that most of the others agree with. In a tie, one that has reference points is preferred."""
        readable = [folder for folder in folders if folder in self.readable]

        def merit(folder: Folder) -> tuple[int, bool]:
            return len(self.same_fit_as(folder, readable)), bool(self._estimates.get(folder))

        return max(readable, key=merit)

    def largest_agreement(self, folders: Iterable[Folder]) -> list[Folder]:
        """List the runs that have the fit of the most typical one."""
        readable = [folder for folder in folders if folder in self.readable]
        if not readable:
            return []
        return self.same_fit_as(self.most_typical(readable), readable)


def _estimates_to_compare(run: Assessment) -> dict[str, Array]:
    """Give what all projections of a model have in common: its history of SSB, and its two reference points.

    The names are those that a message uses. The result is empty for a run without reference points.
    """
    try:
        against_unfished = run.status("ssb0", "f_msy", with_errors=False)
        against_msy = run.status("ssb_msy", "f_msy", with_errors=False)
    except InputError:
        return {}
    is_history = against_unfished.years <= run.end_year
    depletion = against_unfished.stock[is_history]
    estimates = {
        "SSB/SSB0": depletion,
        "SSBmsy": np.nansum(depletion) / np.nansum(against_msy.stock[is_history]),  # as a share of SSB0
        "F/Fmsy": np.nansum(against_msy.harvest[is_history]),
    }
    return {name: np.fmax(np.asarray(values), _SMALLEST_ESTIMATE) for name, values in estimates.items()}
