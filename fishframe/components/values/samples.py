"""What is sampled and when: the timing of a series of data, and a sample of lengths or ages."""

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.reprs import Printed
from fishframe.base.settings import lists_its_settings, require_sum_of_one, setting

_ONLY_FOR = {
    "length": ("bin_width", "max_length", "linf", "k", "t0", "length_cv"),
    "age": ("ageing_cv", "ageing_error"),
}


@lists_its_settings
@frozen(kw_only=True)
class Timing(Printed):
    """The years in which a series of data has a value, and how late that value reaches the meeting.

    Examples
    --------
    The survey is made every second year, and reaches the meeting two years later.

    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True))
    >>> study = study.with_settings({"timing.survey": ff.Timing(lag=2, every=2)})
    """

    lag: int | None = setting(
        None, "Years from its last value to the meeting; by default management.data_lag", unit="years", at_least=0
    )
    first_year: int | None = setting(None, "It has no value before this; a sample starts ten years back by default")
    last_year: int | None = setting(None, "It has no value after this year")
    every: int = setting(
        1, "Years between its values, from first_year or else from the first projected year", unit="years", at_least=1
    )
    missing_years: tuple[int, ...] = setting((), "Further years in which it has no value")

    def __attrs_post_init__(self) -> None:
        if self.first_year is not None and self.last_year is not None and self.last_year < self.first_year:
            raise InputError(f"is {self.last_year}, before first_year, which is {self.first_year}.", "last_year")


@lists_its_settings
@frozen(kw_only=True)
class Sample(Timing):
    """A yearly sample of the lengths or the ages of the fish that are caught, or of those that an index sees.

    Each fish is drawn independently, so the counts are multinomial.

    Examples
    --------
    The lengths of 300 fish in the catch are measured every second year.

    >>> import fishframe as ff
    >>> market = ff.Sample(size=300, length_cv=0.1, every=2)
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True)).with_settings({"samples.market": market})
    """

    of: str = setting("length", "What is read from each fish", choices=("length", "age"))
    size: int = setting(..., "Fish in each year's sample; give the effective size", at_least=1, at_most=1e12)
    stock: str | None = setting(None, "Needed if there are several stocks and no index is named")
    fleets: tuple[str, ...] = setting((), "The fleets whose catch is sampled; all by default")
    seasons: tuple[int, ...] = setting((), "The seasons whose catch is sampled; all by default", at_least=1)
    part: str | None = setting(
        None,
        "Which of the dead fish; by default those in the reported catch",
        choices=("catch", "landings", "discards"),
    )
    index: str | None = setting(None, "Sample the fish that this index sees, where and when it does, and not the catch")
    bin_width: float | None = setting(None, "By default a round width that gives 25 to 60 bins", unit="cm", above=0)
    max_length: float | None = setting(
        None, "The last bin ends here, but also holds all longer fish; by default few are longer", unit="cm", above=0
    )
    length_cv: float | None = setting(
        None, "For a model that has none: the sd of length at age over its mean", at_least=0, at_most=1
    )
    linf: float | None = setting(None, "For a model without lengths: von Bertalanffy's Linf", unit="cm", above=0)
    k: float | None = setting(None, "With linf: the growth rate", unit="per year", above=0)
    t0: float | None = setting(None, "With linf: the age at length zero; 0 by default", unit="years")
    ageing_cv: float | None = setting(None, "The sd of the age that is read, over the true age", above=0, at_most=1)
    ageing_error: tuple[tuple[float, ...], ...] | None = setting(
        None, "Instead: for each true age, the share that is read as each age", at_least=0, at_most=1
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        other_kind = "age" if self.of == "length" else "length"
        for name in _ONLY_FOR[other_kind]:
            if getattr(self, name) is not None:
                raise InputError(f'has no effect unless the sample has of = "{other_kind}".', name)
        for name in ("fleets", "seasons", "part"):
            if self.index is not None and getattr(self, name):
                raise InputError("is for a sample of the catch. An index has its own gear and season.", name)
        if (self.linf is None) != (self.k is None) or (self.t0 is not None and self.linf is None):
            raise InputError("a growth curve needs both linf and k.", "linf" if self.linf is None else "k")
        if self.ageing_cv is not None and self.ageing_error is not None:
            raise InputError("give either ageing_cv or ageing_error, and not both.", "ageing_error")
        for position, row in enumerate(self.ageing_error or (), start=1):
            require_sum_of_one(row, f"ageing_error[{position}]")


@frozen(kw_only=True)
class SamplingFrame(Printed):
    """What can be sampled of one stock. An operating model gives these in `Outline.sampling_frames`.

    Parameters
    ----------
    ages
        The stock's ages.
    fleets
        The names of the fleets that catch it.
    seasons
        The number of seasons.
    longest
        A length in centimetres that few fish pass. It is None if the model has no lengths.
    has_length_cv
        Whether the model knows how the lengths at each age are spread.

    Examples
    --------
    >>> import fishframe as ff
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> model.outline().sampling_frames["snapper"].fleets
    ('trawl',)
    """

    ages: tuple[int, ...]
    fleets: tuple[str, ...] = ()
    seasons: int = 1
    longest: float | None = None
    has_length_cv: bool = False
