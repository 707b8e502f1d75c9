"""Reads a fit of JABBA, the Bayesian production model of Winker, Carvalho and Kapur (2018).

`reading` and `indices` turn R's list into a `JabbaFit`. `assessment` gives its status, and `operating_model` projects
it. `production` has the equations of a year.
"""

from attrs import frozen

from fishframe import Assessment, RObject, RReader, hookimpl

__all__ = ["Jabba"]

_TELLING_PARTS = ("yr", "timeseries", "kobe")


@frozen(kw_only=True)
class Jabba(RReader):
    """JABBA: the list that fit_jabba returns, saved in an .rdata or .rds file."""

    def owns(self, value: RObject) -> bool:
        return value.kind == "list" and set(_TELLING_PARTS) <= set(value.names)

    def read_object(self, value: RObject, workspace: RObject) -> Assessment:
        # Every command imports every plugin, so the rest is imported only when there is a fit to read.
        from fishframe_jabba.assessment import JabbaAssessment
        from fishframe_jabba.reading import read_fit

        return JabbaAssessment(read_fit(value))


@hookimpl
def fishframe_components() -> dict[str, type[RReader]]:
    return {"jabba": Jabba}
