"""The contracts of what makes the truth: operating models, stocks and fleets."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.fleet import Allowance, Fleet
from fishframe.components.operating_model import OperatingModel, Outline, Simulation
from fishframe.components.stock import Biology, Stock
from fishframe.components.values.cycle import Estimate, Observations
from fishframe.population.model import AgeStructuredModel
from fishframe.testing import fixtures as made_up
from fishframe.testing.assertions import Answers, Fault, call, contents, difference, require, shaped, sound
from fishframe.testing.procedures import estimated

_RECORDED = ("ssb", "ssb_ratio", "f_ratio", "catch", "recruits")


def try_operating_model(model: OperatingModel, replicates: Sequence[int]) -> Answers:
    outline: Outline = call(model.outline, Outline)
    require(outline.stocks and isinstance(outline.history, range), "outline() needs stocks, and a range as history.")
    now = call(model.start, Simulation, replicates=list(replicates), seed=made_up.SEED, years=3)
    years, each, answers = len(outline.history), {"replicate": len(replicates)}, {}
    for stock in outline.managed:
        what = f"recent_catch({stock!r})"
        answers[what] = sound(shaped(call(now.recent_catch, stock=stock), what, each), what)
    amounts: dict[str, Callable[[str], Array]] = {
        "tac": lambda stock: answers[f"recent_catch({stock!r})"] * made_up.spread(0, 1.5, replicates),
        "effort": lambda _: made_up.spread(2, 0, replicates),
        "f": lambda _: made_up.spread(0.05, 0.3, replicates),
    }
    for kind, amount in amounts.items():
        advice = {stock: made_up.advice(kind, amount(stock)) for stock in outline.managed}
        before = _recorded(now, outline, years, len(replicates))
        # A model may refuse an effort or an F, but a study's first advice may always be a TAC.
        if (later := call(now.advance, Simulation, kind != "tac", advice=advice)) is None:
            continue
        changed = difference(before, _by_replicate(now), tolerance=0)
        remedy = "Return a new one, since every procedure starts from the same history."
        require(not changed, f"advance() changed its own simulation: {changed}. {remedy}")
        changed = difference(_by_replicate(later), _by_replicate(now.advance(advice)))
        remedy = "Draw all random numbers in start(), so that every procedure meets the same ones."
        require(not changed, f"advance() is not repeatable: {changed} differs the second time. {remedy}")
        now, years = later, years + 1

    answers |= _recorded(now, outline, years, len(replicates))
    for stock in outline.managed:
        answers |= _observed(now, outline, stock, {"year": years} | each)
        last = outline.history[-1]
        if truth := call(now.truth, Estimate, True, stock=stock, last_data_year=last, advice_year=last + 2):
            gives = {"b_ratio", "f_ratio", "f_msy", "msy", "catch_at"}
            answers |= estimated(truth, gives, f"truth({stock!r})", replicates, None)
    return answers


def _by_replicate(simulation: Simulation) -> Answers:
    """The variables that have replicates, with those as the last axis."""
    return {
        f"{name} in record()": np.moveaxis(np.array(values), dims.index("replicate"), -1)
        for name, (dims, values) in simulation.record().items()
        if "replicate" in dims
    }


def _recorded(simulation: Simulation, outline: Outline, years: int, replicates: int) -> Answers:
    record, sizes = (
        call(simulation.record, dict),
        {"stock": len(outline.stocks), "replicate": replicates, "year": years},
    )
    for name in _RECORDED:
        require(name in record, f"record() lacks {name}. It needs {', '.join(_RECORDED)}.")
    for name, variable in record.items():
        what = f"{name} in record()"
        require(isinstance(variable, tuple) and len(variable) == 2, f"{what} must be (dimensions, values).")
        dims, values = variable
        require(name not in _RECORDED or dims == (*sizes,), f"{what} is over {dims}, but must be over {(*sizes,)}.")
        lengths = dict(zip(dims, np.shape(values), strict=False)) | sizes
        shaped(np.zeros(np.shape(values)), what, {dim: lengths.get(dim, 1) for dim in dims})
        if name in _RECORDED:  # a model without ages has no recruits
            sound(np.asarray(values), what, np.isnan(values) & (name == "recruits"))
    return _by_replicate(simulation)


def _observed(simulation: Simulation, outline: Outline, stock: str, axes: dict[str, int]) -> Answers:
    aged, what = outline.catch_at_age_error is not None, f"in observable({stock!r})"

    def observable() -> Observations:
        return simulation.observable(stock, with_ages=aged)

    data: Observations = call(observable, Observations)
    wanted = outline.history[0] + np.arange(axes["year"])
    require(np.array_equal(data.years, wanted), f"years {what} must be all so far, here {wanted[0]} to {wanted[-1]}.")
    answers = {f"catch {what}": sound(shaped(data.catch, f"catch {what}", axes), f"catch {what}")}
    promised = {name for name, index in outline.indices.items() if index.stock == stock}
    require(promised == set(data.indices), f"the indices {what} must be those of outline(): {sorted(promised)}.")
    for name, values in data.indices.items():
        index = shaped(values, label := f"the index {name} {what}", axes)
        answers[label] = sound(index, label, np.isnan(index))
    if aged:
        require(data.ages is not None, f"ages {what} are missing, though outline() has a catch_at_age_error.")
        by_age = {"year": axes["year"], "age": np.size(np.asarray(data.ages))} | axes
        answers[f"catch_at_age {what}"] = shaped(data.catch_at_age, f"catch_at_age {what}", by_age)
    return answers


def try_stock(stock: Stock, replicates: Sequence[int], model: OperatingModel | None) -> Answers:
    """In the seasons and areas of `model`; or else in the areas that it names and the fewest seasons that suit it."""
    if isinstance(model, AgeStructuredModel):
        return try_operating_model(_holding(stock, model.seasons, model.areas), replicates)
    faults = []
    for seasons in (1, 2, 3, 4, 6, 12):
        try:
            suited = _holding(stock, (1 / seasons,) * seasons, ())
        except Fault as fault:
            faults.append(fault)
        else:
            return try_operating_model(suited, replicates)
    raise next((fault for fault in faults if "seasons" not in str(fault)), faults[0])


def _holding(stock: Stock, seasons: Sequence[float], areas: Sequence[str]) -> AgeStructuredModel:
    made = call(stock.biology, (Biology, Sequence), seasons=np.array(seasons))
    models = [made] if isinstance(made, Biology) else list(made)
    require(models and all(isinstance(one, Biology) for one in models), "biology() must return Biology, or a list.")
    changed = difference(contents({"biology": made}), contents({"biology": stock.biology(np.array(seasons))}))
    remedy = "Draw no random numbers: return a grid of several, and each replicate draws one."
    require(not changed, f"biology() is not repeatable: {changed} differs the second time. {remedy}")
    named = [*dict.fromkeys([*models[0].settlement, *models[0].spawning_areas])]
    with suppress(ValueError, IndexError):
        named += [f"area {k + 1}" for k in range(len(named), np.shape(np.asarray(models[0].movement))[-1])]
    model = made_up.fishery(stock, seasons=seasons, areas=areas or named or ["all"])
    try:
        model.outline()
    except InputError as error:
        raise Fault(f"in what biology() returned, {error.place.removeprefix('stocks.stock.')}: {error.cause}") from None
    return model


def try_fleet(fleet: Fleet, replicates: Sequence[int]) -> Answers:
    stocks, each, answers = fleet.stocks, {"replicate": len(replicates)}, {}
    by_stock = {"stock": len(stocks)} | each
    usual = np.array(
        [made_up.spread(0 if k % 2 else 2 + k, 3 if k % 2 else 0.1, replicates) for k in range(len(stocks))]
    )
    resting = np.vstack([np.full((1, len(replicates)), np.inf), usual[1:]])
    for when, needed in (("", usual), (f", in a season without {stocks[0]},", resting)):
        what = f"what effort() returned{when}"
        effort = np.broadcast_to(shaped(call(fleet.effort, needed=needed), what, each, by_stock), needed.shape)
        remedy = "`needed` is infinite for a stock that is not fished then: leave those out." if when else ""
        answers[what] = np.where(np.isinf(needed), 0.0, sound(effort, what, np.isinf(needed), remedy))
    for stock in stocks:
        for kind, values in (("catch", made_up.spread(0, 1e4, replicates)), ("effort", usual[0])):
            limits = {"catch": np.full(len(replicates), np.inf), "effort": np.full(len(replicates), np.inf)}
            held = call(fleet.allowance, Allowance, stock=stock, advised=Allowance(**limits | {kind: values}))
            for name in ("catch", "effort", "f"):
                limit = shaped(getattr(held, name), what := f"{name} in allowance({stock!r})", {}, each)
                answers[f"{what} under a limit on {kind}"] = np.full(len(replicates), sound(limit, what, limit > 0))
    return answers
