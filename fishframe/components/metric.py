"""A performance metric."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from attrs import frozen

from fishframe.base.pickles import fills_in_new_fields

if TYPE_CHECKING:
    import xarray as xr


@fills_in_new_fields
@frozen(kw_only=True)
class Metric:
    """One number for each stock in each replicate, saying how a procedure did."""

    symbol: str
    group: str
    """The heading that it stands under in the report."""
    summary: str
    unit: Literal["fraction", "ratio", "t"]
    better: Literal["higher", "lower", "neither"]
    compute: Callable[["xr.Dataset"], "xr.DataArray"]
    """From the results of one procedure in one scenario, an array over stock and replicate; NaN where undefined."""
    reads: tuple[str, ...] = ()
    """The variables that it needs, if it is only for studies that name it. It is undefined without them, and is also
    computed by management area where each has an `area_` counterpart."""
    many_procedures: bool = False
    """Whether `compute` can take several procedures at once, which saves most of its time in a small study. Its results
    then have a `procedure` dimension, and it must keep that dimension in its answer."""
    without_years: "Metric | None" = None
    """For a metric of fixed years, such as years 1 to 3: the same measure over all the years that it is given. That
    stands for it over a window of years. Any other metric is simply given the results of the window's years."""
