"""Reads the output of Stock Synthesis 3.24 and 3.30.

`run` is the place to start, and `summary` is what `inspect` shows. Below them are three folders:

- `reading` finds and parses the files.
- `status` gives status and its errors.
- `dynamics` gives the model, for projecting it.
"""

from pathlib import Path

from attrs import frozen

from fishframe import Assessment, InputError, Reader, hookimpl
from fishframe_ss3.reading.files import files_named, files_of_run, is_posterior, report_in, report_of_posterior

__all__ = ["StockSynthesis"]


@frozen(kw_only=True)
class StockSynthesis(Reader):
    """Stock Synthesis 3.24 and 3.30: Report.sso, with covar.sso or ADMB's .cor file for correlations.

    References
    ----------
    .. [1] Methot and Wetzel (2013). Stock Synthesis: a biological and statistical framework for fish stock assessment
       and fishery management. Fish. Res. 142, 86-99.

    Examples
    --------
    Every command uses this reader when it is given the folder of a Stock Synthesis run.

    >>> import fishframe as ff
    >>> status = ff.kobe("my-run", workers=1)
    >>> print(f"In {status.year:d}, SSB/SSBmsy was {status.stock:.2f} and F/Fmsy was {status.harvest:.2f}.")
    In 2020, SSB/SSBmsy was 1.06 and F/Fmsy was 1.03.
    """

    def finds(self, path: Path) -> bool:
        return report_in(path) is not None

    def read(self, path: Path) -> Assessment:
        # Every command imports every plugin, so the parser is imported only when there is a run to read.
        from fishframe_ss3.run import Run

        if not is_posterior(path):
            return Run(report_in(path) or path)
        report = report_of_posterior(path)
        if report is None:
            cause = "needs the run's Report.sso, beside it or one folder up, to say what its F and Bratio are."
            raise InputError(cause, source=str(path))
        return Run(report, posterior=path)

    def files(self, path: Path) -> list[Path]:
        """All the files of Stock Synthesis that lie with the run, and the MCMC draws in its subfolders."""
        return files_of_run(path)

    def bootstraps_in(self, folder: Path) -> list[Path]:
        """Copies named as in the manual of Stock Synthesis: Report_1.sso, Report_2.sso and so on."""
        return files_named(folder, "report*[0-9].sso")


@hookimpl
def fishframe_components() -> dict[str, type[Reader]]:
    return {"ss3": StockSynthesis}
