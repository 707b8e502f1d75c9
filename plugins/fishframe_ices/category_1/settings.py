"""The settings of the category 1 rule."""

from attrs import frozen

from fishframe import HCR, InputError, setting


@frozen(kw_only=True)
class Settings(HCR):
    """Every F is an Fbar: the mean over `fbar_ages`, or F as the stock measures it."""

    fmsy: float = setting(..., "F at and above the trigger", unit="per year", above=0, at_most=3)
    btrigger: float = setting(..., "MSY Btrigger: below this SSB, F falls in proportion", unit="t", above=0)
    blim: float | None = setting(None, "The limit on SSB", unit="t", above=0)
    protects_blim: bool = setting(
        True, "With blim: cut F until SSB after the advice year reaches it. This is recalled, and not official"
    )
    ssb_year: str = setting(
        "advice",
        "Whether F is set by SSB in the year of the advice, or in the last year of data",
        choices=("advice", "last-data"),
    )
    lifts_limits_below_trigger: bool = setting(False, "Whether limits on change hold only at and above the trigger")
    fbar_ages: tuple[int, ...] = setting(
        (), "The first and the last age of the mean F; by default F is as the stock measures it", at_least=0
    )
    tac_on: str | None = setting(
        None,
        "What the advice counts; by default what the operating model's TAC does, or else the catch",
        choices=("catch", "landings"),
    )

    mean_years: int = setting(3, "The forecast's schedules are means of so many last years", unit="years", at_least=1)
    selectivity_years: int | None = setting(
        None, "The same for its selectivity; by default mean_years", unit="years", at_least=1
    )
    recruit_years: int = setting(10, "Its recruits are the geometric mean of so many years", unit="years", at_least=1)
    recruit_years_left_out: int = setting(
        0, "Those years end so many years before the data do, if the last are uncertain", unit="years", at_least=0
    )
    recruitment: float | None = setting(None, "Instead of recruit_years: its recruits", unit="thousands", at_least=0)
    intermediate: str = setting(
        "f",
        "Whether the years between the data and the advice keep the last F, or take the latest TAC",
        choices=("f", "tac"),
    )
    intermediate_f: float | None = setting(
        None, "Instead of intermediate: their F, in every cycle", unit="per year", at_least=0
    )
    intermediate_catch: float | None = setting(
        None, "Instead of intermediate: their catch, as a TAC counts it, in every cycle", unit="t", at_least=0
    )

    fmsy_lower: float | None = setting(None, "For the catch options: the lower end of Fmsy's range", above=0)
    fmsy_upper: float | None = setting(None, "For the catch options: its upper end", above=0)
    fpa: float | None = setting(None, "For the catch options: the precautionary F", above=0)
    flim: float | None = setting(None, "For the catch options: the limit on F", above=0)
    bpa: float | None = setting(None, "For the catch options: the precautionary SSB", unit="t", above=0)
    f_options: tuple[float, ...] = setting((), "More catch options, by their F", at_least=0)
    catch_options: tuple[float, ...] = setting((), "More catch options, by their TAC", unit="t", at_least=0)

    def __attrs_post_init__(self) -> None:
        if self.fbar_ages and (len(self.fbar_ages) != 2 or self.fbar_ages[0] > self.fbar_ages[1]):
            raise InputError("must be the first and the last age, such as [2, 6].", "fbar_ages")
        if self.blim is not None and self.blim > self.btrigger:
            raise InputError(f"is {self.blim:g}, but must be at most btrigger, {self.btrigger:g}.", "blim")
        given = self._intermediate_settings()
        if len(given) > 1:
            raise InputError(f"cannot go with {given[0]}. Give only one of them.", given[1])
        if self.recruitment is not None and (self.recruit_years != 10 or self.recruit_years_left_out):
            raise InputError("replaces the mean of past recruits. Leave out the settings for that mean.", "recruitment")

    def _intermediate_settings(self) -> list[str]:
        """The settings that were given for the intermediate years."""
        is_given = {
            "intermediate": self.intermediate != "f",
            "intermediate_f": self.intermediate_f is not None,
            "intermediate_catch": self.intermediate_catch is not None,
        }
        return [name for name in is_given if is_given[name]]
