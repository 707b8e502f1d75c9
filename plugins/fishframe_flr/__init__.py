"""Reads FLR's FLStock (Kell et al. 2007) and a fit of SAM (Nielsen and Berg 2014).

`reading` turns either into one `StoredStock`. `assessment` gives its status, and `dynamics` its operating model, with
the help of `recruitment` and `indices`.
"""

from attrs import frozen

from fishframe import Assessment, RObject, RReader, hookimpl

__all__ = ["Flr", "Sam"]

_FLR_CLASSES = {"FLStock", "FLStockR", "FLom"}


@frozen(kw_only=True)
class Flr(RReader):
    """FLR: an FLStock or an FLom, saved in an .RData or .rds file.

    References
    ----------
    .. [1] Kell et al. (2007). FLR: an open-source framework for the evaluation and development of management
       strategies. ICES J. Mar. Sci. 64, 640-646.

    Examples
    --------
    Every command uses this reader when it is given an FLStock. This one has no reference points, so they are given.

    >>> import fishframe as ff
    >>> status = ff.kobe("my-flstock.rds", stock_reference=1000, harvest_reference=0.28)
    >>> print(f"In {status.year:d}, SSB/1000 t was {status.stock:.2f} and Fbar/0.28 was {status.harvest:.2f}.")
    In 2024, SSB/1000 t was 1.54 and Fbar/0.28 was 0.83.
    """

    def owns(self, value: RObject) -> bool:
        return not _FLR_CLASSES.isdisjoint(value.classes)

    def is_minor(self, value: RObject) -> bool:
        from fishframe_flr.reading.flstock import is_minor

        return is_minor(value)

    def read_object(self, value: RObject, workspace: RObject) -> Assessment:
        # Every command imports every plugin, so the rest is imported only when there is a stock to read.
        from fishframe_flr.assessment import StockAssessment
        from fishframe_flr.reading.flstock import read_flstock

        return StockAssessment(read_flstock(value, workspace), str(value.file))


@frozen(kw_only=True)
class Sam(RReader):
    """SAM: the fit that sam.fit returns, saved in an .RData or .rds file.

    References
    ----------
    .. [1] Nielsen and Berg (2014). Estimation of time-varying selectivity in stock assessments using state-space
       models. Fish. Res. 158, 96-101.

    Examples
    --------
    Every command uses this reader when it is given a SAM fit. Here the reference points are given as numbers.

    >>> import fishframe as ff
    >>> status = ff.kobe("my-sam.rds", stock_reference=1000, harvest_reference=0.28)
    >>> print(f"In {status.year:d}, SSB/1000 t was {status.stock:.2f} and Fbar/0.28 was {status.harvest:.2f}.")
    In 2024, SSB/1000 t was 1.54 and Fbar/0.28 was 0.83.
    """

    def owns(self, value: RObject) -> bool:
        return "sam" in value.classes

    def read_object(self, value: RObject, workspace: RObject) -> Assessment:
        from fishframe_flr.assessment import StockAssessment
        from fishframe_flr.reading.sam import read_sam

        return StockAssessment(read_sam(value, workspace), str(value.file))


@hookimpl
def fishframe_components() -> dict[str, type[RReader]]:
    return {"flr": Flr, "sam": Sam}
