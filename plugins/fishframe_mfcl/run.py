"""One run of MULTIFAN-CL."""

from pathlib import Path
from typing import Any

from fishframe import Assessment, Dynamics, JointErrors, Status
from fishframe_mfcl import status
from fishframe_mfcl.estimates import read_estimates
from fishframe_mfcl.files import choose_report
from fishframe_mfcl.reading.labels import fishery_names
from fishframe_mfcl.reading.report import Report
from fishframe_mfcl.summary import summary

WCPFC_LIMIT = 0.2
"""The limit reference point for tunas, as a share of SB(F=0)."""


class Run(Assessment):
    """The run whose report is at `path`, or in that folder."""

    has_absolute_status = True

    def __init__(self, path: Path) -> None:
        report_path, other_reports = choose_report(path)
        report = Report(report_path)
        self._estimates = read_estimates(report)
        self._fishery_names, _ = fishery_names(report)
        self.end_year = self._estimates.end_year
        self.notes = self._estimates.notes
        if other_reports:
            others = ", ".join(other.name for other in other_reports)
            self.notes += (f"{report_path.name} was read, and not {others}. To read another, give the file itself.",)
        if not self._estimates.has_projection and self._estimates.analysis:
            self.recent_means = status.recent_periods(self._estimates)
        if self.has_ssb_f0():
            self.depletion_limit = WCPFC_LIMIT

    def summary(self) -> dict[str, Any]:
        return summary(self._estimates, self._fishery_names)

    def catches(self) -> dict[int, float]:
        by_year = zip(self._estimates.sizes.years, self._estimates.catch.tolist(), strict=True)
        return {year: catch for year, catch in by_year if year >= self.end_year}

    def has_ssb_f0(self) -> bool:
        return self._estimates.sb_f0 is not None

    def status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        return status.yearly_status(self._estimates, biomass, f)

    def recent_status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        return status.recent_status(self._estimates, biomass, f)

    def joint_errors(self) -> JointErrors:
        return status.joint_errors(self._estimates)

    def dynamics(self) -> Dynamics:
        # This brings in half of the plugin, which a command that only asks for status should not wait for.
        from fishframe_mfcl.dynamics.building import read_dynamics

        return read_dynamics(Report(self._estimates.report), self._estimates)
