"""An objective, and the checks on a study's objectives that come before a run."""

from collections.abc import Collection, Sequence

from attrs import frozen

from fishframe.base.errors import InputError, require_known, within
from fishframe.base.reprs import Printed
from fishframe.base.settings import lists_its_settings, setting
from fishframe.components.metric import Metric
from fishframe.registry.discovery import find


@lists_its_settings
@frozen(kw_only=True)
class Objective(Printed):
    """What the mean of a metric over the replicates must be, for a procedure to be acceptable.

    Examples
    --------
    >>> import fishframe as ff
    >>> green = ff.Objective(metric="PGK", years=(2031, 2040), at_least=0.6)
    >>> safe = ff.Objective(metric="LRP", at_most=0.1)
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True)).with_settings({"objectives": [green, safe]})
    """

    metric: str = setting(..., "A metric's symbol, such as PGK or LRP")
    stock: str | None = setting(None, "The stock that it is for; by default every stock")
    years: tuple[int, ...] = setting((), "The first and the last year; by default the metric's own")
    at_least: float | None = setting(None, "The lowest value that meets it. A share is a fraction, such as 0.6")
    at_most: float | None = setting(None, "The highest value that meets it")
    view: str = setting(
        "population", "Whether its stocks are the populations or the management areas", choices=("population", "area")
    )

    def __attrs_post_init__(self) -> None:
        if (self.at_least is None) == (self.at_most is None):
            raise InputError("give either at_least or at_most, and not both. A range is two objectives.")
        if self.years:
            with within("years"):
                require_window(self.years)

    @property
    def threshold(self) -> float:
        """The value of `at_least` or of `at_most`, whichever was given."""
        return next(value for value in (self.at_least, self.at_most) if value is not None)


def sign_of(objective: Objective) -> float:
    """1 if the metric must be at least the threshold, and -1 if at most."""
    return 1.0 if objective.at_most is None else -1.0


def require_window(years: Sequence[int], projected: Collection[int] | None = None) -> None:
    """Refuse anything but a first and a last year, with all the years between them among those `projected`."""
    if len(years) != 2 or years[0] > years[1]:
        raise InputError(f"is {list(years)}, but must be a first and a last year, as in [2031, 2040].")
    first, last = years
    if projected is not None and any(year not in projected for year in range(first, last + 1)):
        raise InputError(f"is {first} to {last}, but the projected years are {min(projected)} to {max(projected)}.")


def require_objectives_fit(
    objectives: Sequence[Objective], stocks: Sequence[str], areas: Sequence[str], projected: Collection[int]
) -> None:
    """Refuse an objective whose metric, stock or years a study does not have."""
    for position, objective in enumerate(objectives):
        with within(f"objectives[{position}]"):
            metric = find("metric", objective.metric, "metric")
            _require_fraction(objective, metric)
            _require_stock(objective, metric, stocks, areas)
            if objective.years:
                with within("years"):
                    require_window(objective.years, projected)


def _require_fraction(objective: Objective, metric: Metric) -> None:
    threshold = objective.threshold
    if metric.unit == "fraction" and not 0 <= threshold <= 1:
        cause = f"is {threshold:g}, but {metric.symbol} is a fraction from 0 to 1. Write 60% as 0.6."
        raise InputError(cause, "at_least" if objective.at_most is None else "at_most")


def _require_stock(objective: Objective, metric: Metric, stocks: Sequence[str], areas: Sequence[str]) -> None:
    named = [] if objective.stock is None else [objective.stock]
    if objective.view == "population":
        require_known("stock", named, stocks, "stock")
        return
    if not areas:
        raise InputError('is "area", but the operating model has no management areas.', "view")
    if not metric.reads:
        raise InputError(f'is "area", but {metric.symbol} is computed only by population.', "view")
    require_known("management area", named, areas, "stock")
