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
    """One number for each stock in each replicate, saying how a procedure did.

    Parameters
    ----------
    symbol
        Its short name, such as "PGK", by which studies and tables know it.
    group
        The heading that it stands under in the report.
    summary
        A phrase that says what it is.
    unit
        "fraction", "ratio" or "t".
    better
        Which values are better: "higher", "lower" or "neither".
    compute
        A function of the results of one procedure in one scenario. It gives an array over stock and replicate, with NaN
        where the metric is undefined.
    reads
        The variables that it needs, if it is only for studies that name it. It is undefined without them, and is also
        computed by management area where each has an `area_` counterpart.
    many_procedures
        Whether `compute` can take several procedures at once, which saves most of its time in a small study. Its
        results then have a `procedure` dimension, and it must keep that dimension in its answer.
    without_years
        For a metric of fixed years, such as years 1 to 3: the same measure over all the years that it is given. That
        stands for it over a window of years. Any other metric is simply given the results of the window's years.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Table 11.

    Examples
    --------
    >>> import fishframe as ff
    >>> def least(results):
    ...     return results.catch.min("year")
    >>> metric = ff.Metric(
    ...     symbol="minC", group="Yield", summary="Lowest catch", unit="t", better="higher", compute=least
    ... )
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 3, "replicates": 2})
    >>> results = ff.run(study, procedures="constant", scenarios="base", workers=1)
    >>> metric.compute(results.isel(scenario=0, procedure=0)).round().values.tolist()
    [[3800.0, 3800.0]]
    """

    symbol: str
    group: str
    summary: str
    unit: Literal["fraction", "ratio", "t"]
    better: Literal["higher", "lower", "neither"]
    compute: Callable[["xr.Dataset"], "xr.DataArray"]
    reads: tuple[str, ...] = ()
    many_procedures: bool = False
    without_years: "Metric | None" = None
