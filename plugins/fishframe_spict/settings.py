"""SPiCT's settings. They are declared apart from the estimator, since the modules that it calls read them too."""

from attrs import frozen

from fishframe import fills_in_new_fields, setting
from fishframe_spict.priors import Priors


@fills_in_new_fields
@frozen(kw_only=True)
class Settings(Priors):
    """All the settings of `Spict`: its priors, and then these."""

    indices: tuple[str, ...] = setting((), "The indices to use; by default all the stock's")
    index_time: float = setting(0.5, "When in the year an index with only a year is observed", at_least=0, below=1)
    first_year: int | None = setting(None, "Leave out earlier data")
    steps_a_year: int = setting(16, "Euler steps; the R package's dteuler is 1 over this", at_least=1, at_most=365)
    shape: float | None = setting(None, "n, if it is fixed: 2 is Schaefer's curve and 1 is Fox's", above=0, at_most=20)
    reference_points: str = setting(
        "stochastic", "Whether they allow for process error", choices=("stochastic", "deterministic")
    )
    percentile: float = setting(50.0, "The TAC is this percentile of the catch at its F", at_least=1, below=100)
    f_multiple: float = setting(1.0, "In `fit`, the F of the TAC over Fmsy; in a study the rule sets it", at_least=0)
    advice_year: int | None = setting(
        None, "In `fit`, the year of the TAC, if not the first after the data", at_most=3000
    )
    advice_month: int = setting(
        1, "In `fit`, the month with which the twelve months of the TAC start", at_least=1, at_most=12
    )
    zero_catch: str | None = setting(
        None, "What a catch of zero means. `fit` must be told; a study assumes closure", choices=("closure", "unknown")
    )


def advice_start(settings: Settings) -> float:
    """In `fit`, the share of its first year that passes before the TAC starts."""
    return (settings.advice_month - 1) / 12
