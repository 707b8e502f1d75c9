"""The contracts of the parts of an age-structured model: stocks and fleets."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.fleet import Allowance, Fleet
from fishframe.components.operating_model import OperatingModel
from fishframe.components.stock import Biology, Stock
from fishframe.population.model import AgeStructuredModel
from fishframe.testing import fixtures
from fishframe.testing.assertions import (
    ONE_NUMBER,
    Answers,
    Fault,
    call,
    contents,
    difference,
    require,
    require_finite,
    require_shape,
)
from fishframe.testing.operating_models import try_operating_model

_SEASON_COUNTS = (1, 2, 3, 4, 6, 12)


def try_stock(stock: Stock, replicates: Sequence[int], model: OperatingModel | None) -> Answers:
    """Fish a stock in the seasons and areas of `model`.

    Without such a model, it is fished in the areas that it names and in the fewest seasons that suit it.
    """
    if isinstance(model, AgeStructuredModel):
        fishery = _fishery_on(stock, model.seasons, model.areas)
    else:
        fishery = _fishery_with_fewest_seasons(stock)
    return try_operating_model(fishery, replicates)


def _fishery_with_fewest_seasons(stock: Stock) -> AgeStructuredModel:
    faults = []
    for count in _SEASON_COUNTS:
        try:
            return _fishery_on(stock, seasons=(1 / count,) * count, areas=())
        except Fault as fault:
            faults.append(fault)
    # A fault that is not about the seasons is the likeliest to be the stock's own.
    other_faults = [fault for fault in faults if "seasons" not in str(fault)]
    raise (other_faults or faults)[0]


def _fishery_on(stock: Stock, seasons: Sequence[float], areas: Sequence[str]) -> AgeStructuredModel:
    """Check the stock's biology in these seasons, and put the stock into a fishery."""
    biology = call(stock.biology, (Biology, Sequence), seasons=np.array(seasons))
    grid = [biology] if isinstance(biology, Biology) else list(biology)
    require(grid and all(isinstance(model, Biology) for model in grid), "biology() must return Biology, or a list.")

    changed = difference(contents({"biology": biology}), contents({"biology": stock.biology(np.array(seasons))}))
    remedy = "Draw no random numbers: return a grid of several, and each replicate draws one."
    require(not changed, f"biology() is not repeatable: {changed} differs the second time. {remedy}")

    fishery = fixtures.fishery(stock, seasons=seasons, areas=areas or _areas_of(grid[0]))
    try:
        fishery.outline()
    except InputError as error:
        raise Fault(f"in what biology() returned, {error.place.removeprefix('stocks.stock.')}: {error.cause}") from None
    return fishery


def _areas_of(biology: Biology) -> list[str]:
    """The areas that it names, and as many more as its table of movement needs."""
    areas = list(dict.fromkeys([*biology.settlement, *biology.spawning_areas]))
    try:
        count = np.asarray(biology.movement).shape[-1]
    except (ValueError, IndexError):  # it has no such table, or a bad one that the fishery will refuse
        count = 0
    areas += [f"area {number}" for number in range(len(areas) + 1, count + 1)]
    return areas or ["all"]


def try_fleet(fleet: Fleet, replicates: Sequence[int]) -> Answers:
    """Ask a fleet for its effort, in a usual season and in one without its first stock, and for its allowances."""
    stocks = fleet.stocks
    needed = np.array([_effort_needed(position, replicates) for position in range(len(stocks))])
    without_first_stock = needed.copy()
    without_first_stock[0] = np.inf

    answers = _check_effort(fleet, needed, "what effort() returned")
    answers |= _check_effort(
        fleet,
        without_first_stock,
        f"what effort() returned, in a season without {stocks[0]},",
        remedy="`needed` is infinite for a stock that is not fished then: leave those out.",
    )
    for stock in stocks:
        answers |= _check_allowance(fleet, stock, "catch", fixtures.spread(0, 1e4, replicates))
        answers |= _check_allowance(fleet, stock, "effort", needed[0])
    return answers


def _effort_needed(position: int, replicates: Sequence[int]) -> Array:
    """It falls over the replicates for one stock and rises for the next, so that the limiting stock changes."""
    if position % 2 == 0:
        return fixtures.spread(2 + position, 0.1, replicates)
    return fixtures.spread(0, 3, replicates)


def _check_effort(fleet: Fleet, needed: Array, what: str, remedy: str = "") -> Answers:
    stocks, replicates = needed.shape
    effort = call(fleet.effort, needed=needed)
    effort = require_shape(effort, what, {"replicate": replicates}, {"stock": stocks, "replicate": replicates})
    not_fished = np.isinf(needed)
    effort = require_finite(np.broadcast_to(effort, needed.shape), what, excused=not_fished, remedy=remedy)
    return {what: np.where(not_fished, 0.0, effort)}


def _check_allowance(fleet: Fleet, stock: str, limited: str, limit: Array) -> Answers:
    """`limited` says whether the advice limits the "catch" or the "effort"."""
    replicates = len(limit)
    advised = {"catch": np.full(replicates, np.inf), "effort": np.full(replicates, np.inf), limited: limit}
    allowance = call(fleet.allowance, Allowance, stock=stock, advised=Allowance(**advised))
    answers = {}
    for name in ("catch", "effort", "f"):
        what = f"{name} in allowance({stock!r})"
        allowed = require_shape(getattr(allowance, name), what, ONE_NUMBER, {"replicate": replicates})
        require_finite(allowed, what, excused=allowed == np.inf)  # infinity means that there is no limit
        answers[f"{what} under a limit on {limited}"] = np.full(replicates, allowed)
    return answers
