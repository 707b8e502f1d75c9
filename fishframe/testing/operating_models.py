"""The contract of an operating model, and of the simulation that it starts."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.operating_model import OperatingModel, Outline, Simulation
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.components.values.variable import Variable
from fishframe.testing import fixtures
from fishframe.testing.assertions import (
    Answers,
    call,
    call_unless_refused,
    difference,
    require,
    require_finite,
    require_shape,
)
from fishframe.testing.procedures import check_estimate
from fishframe.testing.records import by_replicate, check_record, check_record_projection

_GIVEN_BY_TRUTH = {"b_ratio", "f_ratio", "f_msy", "msy", "catch_at"}


def try_operating_model(model: OperatingModel, replicates: Sequence[int]) -> Answers:
    """Simulate history and a year under each kind of advice, and give all that the simulation answered."""
    outline = _checked_outline(model)
    simulation = call(model.start, Simulation, replicates=list(replicates), seed=fixtures.SEED, years=3)
    sizes = {"stock": len(outline.stocks), "replicate": len(replicates), "year": len(outline.history)}

    recent_catch = {stock: _recent_catch(simulation, stock, len(replicates)) for stock in outline.managed}
    answers = {f"recent_catch({stock!r})": catch for stock, catch in recent_catch.items()}

    for kind in fixtures.KINDS_OF_ADVICE:
        advice = {stock: _advice(kind, catch, replicates) for stock, catch in recent_catch.items()}
        record_before = check_record(simulation, sizes)
        # A model may refuse an effort or an F, but a study's first advice may always be a TAC.
        call_advance = call if kind == "tac" else call_unless_refused
        advanced = call_advance(simulation.advance, Simulation, advice=advice)
        if advanced is not None:
            _check_advance(simulation, record_before, advice, advanced)
            simulation = advanced
            sizes["year"] += 1

    answers |= check_record(simulation, sizes)
    check_record_projection(simulation, projected_years=sizes["year"] - len(outline.history))
    for stock in outline.managed:
        answers |= _check_observable(simulation, outline, stock, sizes["year"], len(replicates))
        answers |= _check_truth(simulation, stock, outline.history[-1], replicates)
    return answers


def _checked_outline(model: OperatingModel) -> Outline:
    outline: Outline = call(model.outline, Outline)
    require(outline.stocks and isinstance(outline.history, range), "outline() needs stocks, and a range as history.")
    for name, variable in outline.variables.items():
        fault = f"{name} among the variables of outline() is {type(variable).__name__}, but must be a Variable."
        require(isinstance(variable, Variable), fault)
    return outline


def _recent_catch(simulation: Simulation, stock: str, replicates: int) -> Array:
    what = f"recent_catch({stock!r})"
    catch = require_shape(call(simulation.recent_catch, stock=stock), what, {"replicate": replicates})
    return require_finite(catch, what)


def _advice(kind: str, recent_catch: Array, replicates: Sequence[int]) -> Advice:
    """Advice that ranges, over the replicates, from little or no fishing to heavy fishing."""
    amounts = {
        "tac": recent_catch * fixtures.spread(0, 1.5, replicates),
        "effort": fixtures.spread(2, 0, replicates),
        "f": fixtures.spread(0.05, 0.3, replicates),
    }
    return fixtures.advice(kind, amounts[kind])


def _check_advance(
    simulation: Simulation, record_before: Answers, advice: dict[str, Advice], advanced: Simulation
) -> None:
    changed = difference(record_before, by_replicate(simulation.record()), tolerance=0)
    remedy = "Return a new one, since every procedure starts from the same history."
    require(not changed, f"advance() changed its own simulation: {changed}. {remedy}")

    changed = difference(by_replicate(advanced.record()), by_replicate(simulation.advance(advice).record()))
    remedy = "Draw all random numbers in start(), so that every procedure meets the same ones."
    require(not changed, f"advance() is not repeatable: {changed} differs the second time. {remedy}")


def _check_observable(simulation: Simulation, outline: Outline, stock: str, years: int, replicates: int) -> Answers:
    has_ages = outline.catch_at_age_error is not None
    where = f"in observable({stock!r})"
    by_year = {"year": years, "replicate": replicates}

    def observable() -> Observations:  # `call` passes no keywords, and takes this name for its messages
        return simulation.observable(stock, with_ages=has_ages)

    data: Observations = call(observable, Observations)
    all_years = outline.history[0] + np.arange(years)
    fault = f"years {where} must be all so far, here {all_years[0]} to {all_years[-1]}."
    require(np.array_equal(data.years, all_years), fault)

    what = f"catch {where}"
    answers = {what: require_finite(require_shape(data.catch, what, by_year), what)}

    promised = {name for name, index in outline.indices.items() if index.stock == stock}
    require(promised == set(data.indices), f"the indices {where} must be those of outline(): {sorted(promised)}.")
    for name, values in data.indices.items():
        what = f"the index {name} {where}"
        index = require_shape(values, what, by_year)
        answers[what] = require_finite(index, what, excused=np.isnan(index))

    if has_ages:
        require(data.ages is not None, f"ages {where} are missing, though outline() has a catch_at_age_error.")
        by_age = {"year": years, "age": np.size(np.asarray(data.ages)), "replicate": replicates}
        what = f"catch_at_age {where}"
        answers[what] = require_shape(data.catch_at_age, what, by_age)
    return answers


def _check_truth(simulation: Simulation, stock: str, last_data_year: int, replicates: Sequence[int]) -> Answers:
    """A model may refuse to give the truth, and then works only with estimators that do not need it."""
    truth = call_unless_refused(
        simulation.truth, Estimate, stock=stock, last_data_year=last_data_year, advice_year=last_data_year + 2
    )
    if truth is None:
        return {}
    return check_estimate(truth, _GIVEN_BY_TRUTH, f"truth({stock!r})", replicates, ages=None)
