"""Reads the output of MULTIFAN-CL.

`run` is the place to start. Below it, the modules fall into three groups:

- `reading` finds and parses the files.
- `estimates`, `species`, `equilibrium`, `status` and `summary` serve `kobe` and `inspect`. They need only the report.
- `dynamics` is the model, for projecting it.

The program calls a step of its model a "year", even if it is a quarter. Here a year is always twelve months.
"""

from pathlib import Path

from attrs import frozen

from fishframe import Assessment, Reader, hookimpl
from fishframe_mfcl.files import files_of_run, reports_at

__all__ = ["MultifanCL"]


@frozen(kw_only=True)
class MultifanCL(Reader):
    """MULTIFAN-CL: the report plot-NAME.rep, with the .par and .frq files for a projection and the .var for errors.

    Examples
    --------
    Every command uses this reader when it is given the folder of a MULTIFAN-CL run.

    >>> import fishframe as ff
    >>> status = ff.kobe("my-tuna", workers=1)
    >>> print(f"SB/SBmsy is {status.stock:.2f}, and F/Fmsy is {status.harvest:.2f}.")
    SB/SBmsy is 2.87, and F/Fmsy is 0.33.
    """

    def finds(self, path: Path) -> bool:
        return bool(reports_at(path))

    def read(self, path: Path) -> Assessment:
        # Every command imports every plugin, so the parser is imported only when there is a run to read.
        from fishframe_mfcl.run import Run

        return Run(path)

    def files(self, path: Path) -> list[Path]:
        """The program's files beside the report, and those that a grid's runs share in the folders above."""
        return files_of_run(path)


@hookimpl
def fishframe_components() -> dict[str, type[Reader]]:
    return {"multifan-cl": MultifanCL}
