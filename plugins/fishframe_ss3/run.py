"""One run of Stock Synthesis."""

import math
import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fishframe import Assessment, Dynamics, InputError, Posterior, Status, read_text
from fishframe_ss3 import ratios
from fishframe_ss3.derived import Derived
from fishframe_ss3.dynamics import Translator
from fishframe_ss3.files import files_named, number
from fishframe_ss3.posterior import posterior_of, read_draws
from fishframe_ss3.report import Report
from fishframe_ss3.summary import summary


class Run(Assessment):
    def __init__(self, path: Path, posterior: Path | None = None) -> None:
        self._posterior, self.drawn_by = posterior, "mcmc" if posterior else None
        self.report = report = Report(path)
        self.derived = Derived(report.sections("DERIVED_QUANTITIES")[0])
        years = sorted(self.derived.series("SSB"))
        if not (years and self.derived["SSB_Virgin"].value > 1e-100):
            raise report.error(f"has no SSB above zero, so the run failed.{report.fatal_error()} Run it again.")
        self.start_year, self.end_year = years[0], self._end_year(years)
        self.notes = report.notes + self._notes()

    def summary(self) -> dict[str, Any]:
        found = summary(self)
        self.report.forget()
        return found

    def catches(self) -> dict[int, float]:
        """Dead catch, discards included."""
        forecast = {year: quantity.value for year, quantity in self.derived.series("ForeCatch").items()}
        return {self.end_year: self.last_year_total("dead(B)")} | forecast

    def status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        return ratios.status(self.report, self.derived, biomass, f, with_errors)

    def posterior(self, biomass: str, f: str) -> Posterior:
        path = self._posterior or posterior_of(self.report.path)
        found = ratios.posterior(self.report, self.derived, read_draws(path), biomass, f)
        last = found.years == self.end_year
        for name, values in (("SSB", found.stock), ("F", found.harvest)):
            if not np.isfinite(values[:, last]).any():
                cause = (
                    f"has no draws of {name} in {self.end_year} with its reference point. It may be of another run, "
                )
                raise InputError(cause + "or Do_Benchmark may be 0 in forecast.ss.", source=str(path))
        return found

    def dynamics(self) -> Dynamics:
        try:
            return Translator(self).dynamics()
        except InputError:
            raise
        except (ValueError, KeyError, IndexError) as error:
            cause = (
                f"has tables at age that are damaged, or laid out in a way that fishframe does not know ({error!r})."
            )
            raise self.report.error(cause) from error
        finally:
            self.report.forget()

    @cached_property
    def columns(self) -> list[str]:
        """Of TIME_SERIES."""
        return ["Area", *found.split()] if (found := self.report.after("TIME_SERIES", r"Area\b")) else []

    def last_year_total(self, column: str) -> float:
        """A column of TIME_SERIES in the last assessed year, over all fleets, areas and seasons."""
        lines = re.findall(rf"\n[ \t]*(\d+[ \t]+{self.end_year}[ \t]+(?:TIME|FORE)\b.*)", self._time_series)
        wanted = [k for k, name in enumerate(self.columns) if name.startswith(f"{column}:")]
        rows = [cells for line in lines if len(cells := line.split()) > max(wanted, default=0)]
        return math.fsum(number(cells[k]) for cells in rows for k in wanted) if rows and wanted else math.nan

    @property
    def _time_series(self) -> str:
        return self.report.sections("TIME_SERIES")[0]

    def _end_year(self, years: list[int]) -> int:
        """Version 3.24 does not state it, and a reduced report may lack the time series too."""
        if (stated := self.report.after("DEFINITIONS", "End_year") or "").isdigit():
            return int(stated)
        assessed = [int(year) for year in re.findall(r"\n[ \t]*\d+[ \t]+(\d+)[ \t]+TIME\b", self._time_series)]
        return max(assessed, default=min(self.derived.series("ForeCatch"), default=years[-1] + 1) - 1)

    def _notes(self) -> tuple[str, ...]:
        notes = []
        gradient = re.search(r"Convergence_Level:\s*(\S+)", self.report.head)
        if gradient and not abs(number(gradient[1])) <= 0.1:
            notes.append(f"{self.report.path} may not have converged: its largest gradient is {gradient[1]}.")
        if (retro := self._retrospective_year()) < self.end_year:
            notes.append(f"{self.report.path} is a retrospective run: it used no data after {retro}.")
        f_msy, ssb_msy = self.derived["annF_MSY"].value, self.derived["SSB_MSY"].value
        depletion = ssb_msy / max(self.derived["SSB_Virgin"].value, self.derived["SSB_unfished"].value)
        if 0 < f_msy < 1e-4 or depletion > 0.95:
            notes.append(
                f"The benchmarks of {self.report.path} seem to have FAILED: Fmsy is {f_msy:.3g}, and SSBmsy is "
                f"{depletion:.0%} of unfished SSB. Status against them means nothing. Check its forecast.ss."
            )
        return tuple(notes)

    def _retrospective_year(self) -> int:
        """The last year with data. Older reports do not state it, so it is looked for in the starter file."""
        if (stated := self.report.after("DEFINITIONS", "Retro_year") or "").isdigit():
            return int(stated)
        for path in files_named(self.report.path.parent, "starter.ss")[:1]:
            with suppress(InputError):
                if found := re.search(r"(?im)^\s*(-\d+)\s*#.*retro", read_text(path, quietly=True)):
                    return self.end_year + int(found[1])
        return self.end_year
