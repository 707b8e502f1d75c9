"""Reads the output of Stock Synthesis 3.24 and 3.30."""

from pathlib import Path

from attrs import frozen

from fishframe import Assessment, Reader, hookimpl
from fishframe_ss3.files import report_in
from fishframe_ss3.run import Run

__all__ = ["StockSynthesis"]


@frozen(kw_only=True)
class StockSynthesis(Reader):
    """Stock Synthesis 3.24 and 3.30: Report.sso, with covar.sso or ADMB's .cor file for correlations."""

    def finds(self, path: Path) -> bool:
        return report_in(path) is not None

    def read(self, path: Path) -> Assessment:
        return Run(report_in(path) or path)


@hookimpl
def fishframe_components() -> dict[str, type[Reader]]:
    return {"ss3": StockSynthesis}
