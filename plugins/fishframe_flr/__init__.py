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
    """FLR: an FLStock or an FLom, saved in an .RData or .rds file."""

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
    """SAM: the fit that sam.fit returns, saved in an .RData or .rds file."""

    def owns(self, value: RObject) -> bool:
        return "sam" in value.classes

    def read_object(self, value: RObject, workspace: RObject) -> Assessment:
        from fishframe_flr.assessment import StockAssessment
        from fishframe_flr.reading.sam import read_sam

        return StockAssessment(read_sam(value, workspace), str(value.file))


@hookimpl
def fishframe_components() -> dict[str, type[RReader]]:
    return {"flr": Flr, "sam": Sam}
