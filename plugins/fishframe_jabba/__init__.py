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
    """JABBA: the list that fit_jabba returns, saved in an .rdata or .rds file.

    References
    ----------
    .. [1] Winker, Carvalho and Kapur (2018). JABBA: Just Another Bayesian Biomass Assessment. Fish. Res. 204, 275-288.

    Examples
    --------
    Every command uses this reader when it is given a JABBA fit.

    >>> import fishframe as ff
    >>> status = ff.kobe("my-jabba", workers=1)
    >>> print(f"In {status.year:d}, B/Bmsy was {status.stock:.2f}. The probability of green was {status.green:.0%}.")
    In 2020, B/Bmsy was 1.31. The probability of green was 96%.
    """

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
