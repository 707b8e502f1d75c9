"""Reads the output of Stock Synthesis 3.24 and 3.30."""

from pathlib import Path

from attrs import frozen

from fishframe import Assessment, InputError, Reader, hookimpl
from fishframe_ss3.files import files_named, files_of_runs, report_in
from fishframe_ss3.posterior import NAME as POSTERIOR
from fishframe_ss3.run import Run

__all__ = ["StockSynthesis"]


@frozen(kw_only=True)
class StockSynthesis(Reader):
    """Stock Synthesis 3.24 and 3.30: Report.sso, with covar.sso or ADMB's .cor file for correlations."""

    def finds(self, path: Path) -> bool:
        return report_in(path) is not None

    def read(self, path: Path) -> Assessment:
        if path.name.lower().removesuffix(".gz") != POSTERIOR:
            return Run(report_in(path) or path)
        folder = path.absolute().parent
        if not (reports := [*files_named(folder, "report.sso"), *files_named(folder.parent, "report.sso")]):
            cause = "needs the run's Report.sso, beside it or one folder up, to say what its F and Bratio are."
            raise InputError(cause, source=str(path))
        return Run(reports[0], posterior=path)

    def files(self, path: Path) -> list[Path]:
        folder = path if path.is_dir() else path.absolute().parent
        if path.name.lower().removesuffix(".gz") == POSTERIOR:  # its report may be one folder up
            return [*files_of_runs(folder), *files_of_runs(folder.parent)]
        return files_of_runs(folder)

    def bootstraps_in(self, folder: Path) -> list[Path]:
        """Copies named as in the manual of Stock Synthesis: Report_1.sso, Report_2.sso and so on."""
        return files_named(folder, "report*[0-9].sso")


@hookimpl
def fishframe_components() -> dict[str, type[Reader]]:
    return {"ss3": StockSynthesis}
