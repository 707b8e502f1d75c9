"""One run of Stock Synthesis."""

from pathlib import Path
from typing import Any

from fishframe import Assessment, Dynamics, InputError, JointErrors, Posterior, Status
from fishframe_ss3.reading.parsed import ParsedReport, parse_report
from fishframe_ss3.status.cautions import cautions
from fishframe_ss3.status.posterior import find_posterior, read_posterior
from fishframe_ss3.status.ratios import read_joint_errors, read_status
from fishframe_ss3.status.unfished import read_status_against_ssb_f0
from fishframe_ss3.summary import read_summary


class Run(Assessment):
    """The run whose report is at `path`. With `posterior`, a file of MCMC draws, it is read as those draws."""

    has_absolute_status = True

    def __init__(self, path: Path, posterior: Path | None = None) -> None:
        self._posterior = posterior
        self.drawn_by = "mcmc" if posterior else None
        # The parts are kept one by one, because a pickled run holds them under these names.
        parsed = parse_report(path)
        self.report = parsed.report
        self.derived = parsed.derived
        self.start_year = parsed.start_year
        self.end_year = parsed.end_year
        self.notes = cautions(parsed)

    @property
    def _parsed(self) -> ParsedReport:
        return ParsedReport(self.report, self.derived, self.start_year, self.end_year)

    def summary(self) -> dict[str, Any]:
        summary = read_summary(self._parsed)
        self.report.forget()
        return summary

    def catches(self) -> dict[int, float]:
        """Dead catch in tonnes, discards included."""
        catches = {self.end_year: self._parsed.last_year_total("dead(B)")}
        for year, forecast in self.derived.series("ForeCatch").items():
            catches[year] = forecast.value
        return catches

    def status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        if biomass == "ssb_f0":
            return read_status_against_ssb_f0(self._parsed, f, with_errors=with_errors)
        return read_status(self._parsed, biomass, f, with_errors=with_errors)

    def has_ssb_f0(self) -> bool:
        """A reduced report lacks it, and `status` then says how to get it."""
        return True

    def joint_errors(self) -> JointErrors:
        return read_joint_errors(self._parsed)

    def posterior(self, biomass: str, f: str) -> Posterior:
        path = self._posterior or find_posterior(self.report.path.parent)
        return read_posterior(self._parsed, path, biomass, f)

    def dynamics(self) -> Dynamics:
        # This brings in half of the plugin, which a command that only asks for status should not wait for.
        from fishframe_ss3.dynamics.building import read_dynamics

        try:
            return read_dynamics(self._parsed)
        except InputError:
            raise
        except (ValueError, KeyError, IndexError) as error:
            cause = "has tables at age that are damaged, or laid out in a way that fishframe does not know"
            raise self.report.error(f"{cause} ({error!r}).") from error
        finally:
            self.report.forget()
