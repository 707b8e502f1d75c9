"""How a stock is sampled: the indices that exist, and the error in what is reported."""

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import lists_its_settings, setting
from fishframe.components.selectivity import Selectivity
from fishframe.components.table import Errors, Table


@lists_its_settings
@frozen(kw_only=True)
class ObservationError:
    """Reported = true x exp(e - sigma^2 / 2), where e is an AR(1) series with standard deviation sigma.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Section 4.4.1.

    Examples
    --------
    >>> import fishframe as ff
    >>> survey = ff.Index(stock="cod", error=ff.ObservationError(sigma=0.2, autocorrelation=0.5))
    """

    sigma: float = setting(0.0, "Standard deviation of the log error", at_least=0, at_most=3)
    autocorrelation: float = setting(0.0, "Its lag-1 autocorrelation", above=-1, below=1)
    bias_corrected: bool = setting(True, "Whether reports are right in the mean (true) or the median (false)")


@lists_its_settings
@fills_in_new_fields
@frozen(kw_only=True)
class Index:
    """An index of abundance: q x (the fish that it sees)^power x error.

    Unless q is given, it is fitted to the published values in each replicate. Without those, the index averages 1 over
    its history before its errors, or over its `reference_years` with them.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Section 4.4.1.

    Examples
    --------
    This survey counts young fish in the middle of the year.

    >>> import fishframe as ff
    >>> survey = ff.Index(
    ...     stock="cod",
    ...     units="numbers",
    ...     selectivity=ff.DomeSelectivity(peak=2, rise=1, fall=1),
    ...     season=1,
    ...     into_season=0.5,
    ...     error=ff.ObservationError(sigma=0.3),
    ... )
    """

    stock: str = setting(..., "The stock that it follows")
    selectivity: Selectivity | None = setting(None, "Which fish it sees; all by default")
    units: str = setting("biomass", "What it counts", choices=("biomass", "numbers"))
    areas: tuple[str, ...] = setting((), "Where it looks; everywhere by default")
    season: int | None = setting(None, "The season in which it is taken; by default a yearly mean", at_least=1)
    into_season: float = setting(0.0, "The share of that season that passes before it is", at_least=0, at_most=1)
    error: ObservationError = setting(ObservationError(), "Its error")
    power: float = setting(1.0, "It follows the fish to this power; below 1 it is hyperstable", above=0, at_most=5)
    first_year: int | None = setting(None, "Its first year; by default the first of history")
    published: tuple[float, ...] | Table = setting(
        (), "Real values from its first year on; nan for a gap", above=0, gaps=True, table="gaps"
    )
    scale_only: bool = setting(
        False, "Use the published values only to fit q. Otherwise they are the history, and the error runs on from them"
    )
    q: float | None = setting(None, "Its catchability, if that is known", above=0)
    reference_years: tuple[int, ...] = setting(
        (), "Instead of q: the first and last of the years in which it averages 1, errors included"
    )
    known_errors: Errors = setting(
        (),
        "Known log errors, from the first year of history on; later years are random",
        at_least=-20,
        at_most=20,
        table="errors",
    )
    stock_weights: bool = setting(False, "Weigh its fish with the stock's weight, however late in a season it is taken")

    def __attrs_post_init__(self) -> None:
        if isinstance(self.published, tuple) and self.published and not any(value > 0 for value in self.published):
            raise InputError("holds nothing but gaps. Leave it out if there are no values.", "published")
        if self.reference_years and (self.q is not None or self.published):
            raise InputError("sets the index's scale, as q and published do. Give only one.", "reference_years")
        if self.q is not None and self.scale_only:
            raise InputError("uses the published values only to fit q, but q is given.", "scale_only")
        if self.stock_weights and self.units != "biomass":
            raise InputError(f"has no effect on an index of {self.units}.", "stock_weights")


@lists_its_settings
@frozen(kw_only=True)
class Hyperstability:
    """Gives the indices of any operating model another `power`. A table of powers is by index or by stock.

    Examples
    --------
    The indices fall more slowly than the stock does.

    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True))
    >>> study = study.with_settings({"hyperstability": ff.Hyperstability(power=0.7)})
    """

    power: float | None = setting(
        None, "An index follows the fish to this power; by default its own, usually 1", above=0, at_most=5
    )
