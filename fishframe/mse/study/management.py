"""The calendar of management: when advice is made, on which data, and for how long it stands."""

from attrs import frozen

from fishframe.base.errors import InputError, within
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import lists_its_settings, setting
from fishframe.mse.data.within_year import MONTHS
from fishframe.mse.study.procedure import Procedure
from fishframe.registry.building import build
from fishframe.registry.overriding import overridden


@lists_its_settings
@fills_in_new_fields
@frozen(kw_only=True)
class Management:
    """A procedure runs in year y on data to y - data_lag, and advises for `interval` years from y + advice_lag.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Section 5.

    Examples
    --------
    A meeting in 2026 has data to 2025, and sets the TAC for 2027 and 2028.

    >>> import fishframe as ff
    >>> calendar = ff.Management(interval=2, data_lag=1, advice_lag=1)
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True)).with_settings({"management": calendar})
    """

    interval: int = setting(3, "Years for which one advice stands", unit="years", at_least=1)
    data_lag: int = setting(1, "Years from the last data to the meeting", unit="years", at_least=0)
    advice_lag: int = setting(1, "Years from the meeting to the first year of its advice", unit="years", at_least=0)
    first_tac: dict[str, float] = setting(
        {}, "By stock, the TAC in force before the first advice; by default the recent catch", unit="t", at_least=0
    )
    agreed_catches: dict[str, tuple[float, ...]] = setting(
        {}, "By stock, the TAC of each year before the first advice applies", unit="t", at_least=0
    )
    final_assessment: bool = setting(False, "Estimate once more after the last year, to see how well that is done")
    start_month: int = setting(1, "The month with which a TAC starts; 7 is July to June", at_least=1, at_most=12)
    catch_before_start: float | None = setting(
        None,
        "The share of a year's catch that comes before start_month; by default that of the months",
        at_least=0,
        below=1,
    )
    observed_indices: dict[str, tuple[float, ...]] = setting(
        {}, "By index, its real value in each year of agreed_catches; nan to simulate one", above=0, gaps=True
    )

    def __attrs_post_init__(self) -> None:
        if len({len(catches) for catches in self.agreed_catches.values()}) > 1:
            raise InputError("must cover the same years for every stock.", "agreed_catches")
        if total_lag(self) < 1:
            raise InputError("data_lag and advice_lag are both 0, so advice would use the data of its own year.")
        if self.catch_before_start is not None and self.start_month == 1:
            raise InputError("has no effect unless start_month is above 1.", "catch_before_start")
        for name, values in self.observed_indices.items():
            if len(values) > _agreed_years(self):
                raise InputError(
                    f"has {len(values)} years, but agreed_catches has {_agreed_years(self)}. A real index belongs with "
                    "the real catch, so give the catches of those years too.",
                    f"observed_indices.{name}",
                )


def _agreed_years(management: Management) -> int:
    return max(map(len, management.agreed_catches.values()), default=0)


def advice_start(management: Management) -> float:
    """The share of its first year that passes before an advice starts."""
    return (management.start_month - 1) / MONTHS


def share_before_start(management: Management) -> float:
    """The share of a calendar year's catch that is taken under the previous TAC."""
    return advice_start(management) if management.catch_before_start is None else management.catch_before_start


def total_lag(management: Management) -> int:
    """The number of years from the last data to the first year of the advice."""
    return management.data_lag + management.advice_lag


def calendar_of(procedure: Procedure, usual: Management) -> Management:
    """The usual calendar, with the settings that a procedure has of its own."""
    with within("management"):
        management: Management = build(Management, overridden(usual, procedure.management))
    return management


def starts_cycle(management: Management, elapsed: int) -> bool:
    """Whether new advice starts `elapsed` years into the projection. The first follows the agreed catches."""
    agreed_years = _agreed_years(management)
    return elapsed >= agreed_years and (elapsed - agreed_years) % management.interval == 0
