"""Refusing an estimator or a rule whose answer in one replicate depends on the data of the others.

`np.mean(x)` without `axis=0` is the usual cause. It averages away the noise that the study is meant to test, and the
results look better than the procedure is.

The trial takes three replicates of history and bends their recent data down or up. It then asks for the first advice
with all three low, with all three high, and with a low one between two high ones. A replicate must get the same answer
from the same data, whatever its neighbours have. This is a trial of the first cycle, and not a proof.
"""

import copy
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, within
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import HCR, ManagerView
from fishframe.components.operating_model import Simulation
from fishframe.components.values.age_tables import AgeTables
from fishframe.components.values.composition import Composition
from fishframe.components.values.cycle import (
    FURTHER_NUMBERS,
    Estimate,
    Observations,
    estimated_numbers,
    number_if_given,
)
from fishframe.mse.data.collector import Collector
from fishframe.mse.data.plan import is_sample
from fishframe.mse.loop import start
from fishframe.mse.observation import Observer
from fishframe.mse.study.case import Case
from fishframe.mse.study.management import total_lag
from fishframe.mse.study.procedure import StockProcedure, for_stock

_LOW = 0.25
_HIGH = 4.0
_BATCHES = (np.array([_LOW, _LOW, _LOW]), np.array([_HIGH, _HIGH, _HIGH]), np.array([_HIGH, _LOW, _HIGH]))
"""What each replicate's last data are multiplied by. The last batch is compared with each of the others."""
_REPLICATES = range(3)
_BENT_YEARS = 10
"""The multiplier grows from 1 over this many years, so that the trend of the data changes as well as their level."""
_TOLERANCE = 1e-4
"""An estimator that iterates until all replicates have converged may differ by this much, in proportion."""

_Answers = dict[str, Array]
"""The numbers of an estimate or an advice, each [replicate]."""


def require_independent_replicates(cases: Mapping[str, Case]) -> None:
    """Try each estimator and rule once on each stock, however many scenarios share it."""
    tried: list[tuple[str, StockProcedure]] = []
    for case in cases.values():
        if case.study.replicates == 1:
            continue
        usual_trial = _Trial(case)
        for name, procedure in case.study.procedures.items():
            trial = _Trial(case.for_procedure(procedure)) if procedure.management else usual_trial
            for stock in case.outline.managed:
                parts = for_stock(procedure, stock)
                if not any(_are_equal((stock, parts), earlier) for earlier in tried):
                    tried.append((stock, parts))
                    with within(f"procedures.{name}"):
                        trial.require_independent(stock, parts)


class _Batch(NamedTuple):
    """What a rule is shown of three replicates."""

    observations: Observations
    tac: Array
    estimate: Estimate | None


class _Trial:
    """The first management cycle of one scenario."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._year = case.outline.history.stop
        self._last_data_year = self._year - total_lag(case.study.management)
        self._known_batches: list[tuple[object, list[_Batch]]] = []

    def require_independent(self, stock: str, parts: StockProcedure) -> None:
        # Whatever fails here is left to the run, which meets real data and can name the year and the replicate.
        try:
            with _quietly():
                mixer = self._mixer(stock, _copied(parts))
        except Exception:
            return
        if mixer is not None:
            place, component = mixer
            raise InputError(
                f"{type(component).__name__} mixes replicates: its answer for {stock} in one replicate changes with "
                "the data of the others. Its arrays have the replicate as their last axis, so name the axis of years, "
                "as in np.mean(x, axis=0).",
                place,
            )

    def _mixer(self, stock: str, parts: StockProcedure) -> tuple[str, EstimationModel | HCR] | None:
        """The first part of the procedure that mixes replicates, after its name in a study file."""
        batches = self._batches(stock, parts)
        if parts.estimator is not None:
            estimates = [_numbers_of(batch.estimate) for batch in batches]
            if _mixes(estimates, lambda: _numbers_of(self._batch(stock, parts, _BATCHES[-1]).estimate)):
                return "estimator", parts.estimator

        advice = [self._advice(stock, parts.rule, batch) for batch in batches]
        if _mixes(advice, lambda: self._advice(stock, parts.rule, self._batch(stock, parts, _BATCHES[-1]))):
            return "rule", parts.rule
        return None

    @cached_property
    def _history(self) -> tuple[Simulation, Observer]:
        return start(self._case, _REPLICATES)

    def _batches(self, stock: str, parts: StockProcedure) -> list[_Batch]:
        """Procedures with the same estimator share them, since fitting is the costly part."""
        data_needs = {need for need in parts.needs() if need == "catch_at_age" or is_sample(need)}
        reading = parts.reading() if self._case.study.timing else None
        key = (stock, parts.estimator, data_needs, reading)
        for known_key, batches in self._known_batches:
            if _are_equal(key, known_key):
                return batches
        batches = [self._batch(stock, parts, multipliers) for multipliers in _BATCHES]
        self._known_batches.append((key, batches))
        return batches

    def _batch(self, stock: str, parts: StockProcedure, multipliers: Array) -> _Batch:
        history, observer = self._history
        needs = parts.needs()
        study = self._case.study
        collector = Collector(self._case.data_plan, observer, _REPLICATES, study.seed, study.years)
        observed = collector.observations(history, stock, parts.reading(), self._year)
        observations = _bent(observed, multipliers)
        estimate = None
        if parts.estimator is not None:
            truth = None
            if "truth" in needs:
                truth = _bent_truth(history.truth(stock, self._last_data_year, self._year), multipliers)
            estimate = parts.estimator.estimate(attrs.evolve(observations, truth=truth), self._year, None)
        return _Batch(observations, history.recent_catch(stock) * multipliers, estimate)

    def _advice(self, stock: str, rule: HCR, batch: _Batch) -> _Answers:
        # A rule may write into its arrays, so it gets copies.
        observations = _bent(batch.observations, np.ones(len(_REPLICATES)))
        view = ManagerView(
            stock=stock,
            year=self._year,
            tac=batch.tac.copy(),
            observations=observations,
            estimate=batch.estimate,
            first_year=self._year,
            fixed=rule.fix(observations, self._year),
            failed=False if batch.estimate is None else batch.estimate.failed,
        )
        advice = rule.advise(view)
        kinds = {"tac": advice.tac, "effort": advice.effort, "f": advice.f, "size_limit": advice.size_limit}
        kinds |= {f"effort of {fleet}": effort for fleet, effort in advice.fleet_effort.items()}
        return _unless_failed({kind: values for kind, values in kinds.items() if values is not None}, batch.estimate)


def _copied(parts: StockProcedure) -> StockProcedure:
    """A component should hold no state. If one does, the trial must not change it before the run."""
    try:
        return copy.deepcopy(parts)
    except TypeError:  # It holds something that cannot be copied, such as an open file.
        return parts


def _bent(observations: Observations, multipliers: Array) -> Observations:
    """The observations with each replicate's last year times its multiplier, and the years before by less and less."""
    years_ago = np.arange(len(observations.years))[::-1]
    by_year = multipliers ** np.maximum(1 - years_ago / _BENT_YEARS, 0)[:, None]
    at_age = by_year[:, None]
    catch_at_age = observations.catch_at_age
    return attrs.evolve(
        observations,
        catch=observations.catch * by_year,
        indices={name: values * by_year for name, values in observations.indices.items()},
        catch_at_age=None if catch_at_age is None else catch_at_age * at_age,
        index_catch_at_age={name: values * at_age for name, values in observations.index_catch_at_age.items()},
        samples={name: _bent_sample(sample, multipliers) for name, sample in observations.samples.items()},
    )


def _bent_sample(sample: Composition, multipliers: Array) -> Composition:
    """The sample with more large fish where the multiplier is high, and more so in its last years."""
    recency = np.maximum(1 - (sample.last_year - sample.years) / _BENT_YEARS, 0)
    largeness = np.linspace(0, 1, len(sample.classes))
    return attrs.evolve(sample, counts=sample.counts * multipliers ** np.outer(recency, largeness)[..., None])


def _bent_truth(truth: Estimate, multipliers: Array) -> Estimate:
    """The truth with its numbers multiplied. Its catch is in proportion to F, which saves solving for it."""
    numbers = {name: values * multipliers for name, values in estimated_numbers(truth).items()}

    def catch_at(f: Array | float) -> Array:
        return np.asarray(numbers["msy"] * numbers["b_ratio"] * f / numbers["f_msy"])

    further = {name: getattr(truth, name) for name in FURTHER_NUMBERS}
    numbers |= {name: values * multipliers for name, values in further.items() if values is not None}
    if truth.at_age is not None:
        truth = attrs.evolve(truth, at_age=partial(_bent_tables, truth.at_age, multipliers))
    return attrs.evolve(truth, **numbers, catch_at=catch_at)  # type: ignore[arg-type]


def _bent_tables(at_age: Callable[[int], AgeTables], multipliers: Array, years: int) -> AgeTables:
    tables = at_age(years)
    fish = {name: getattr(tables, name) * multipliers for name in ("numbers", "survivors", "recruits")}
    return attrs.evolve(tables, **fish)


def _numbers_of(estimate: Estimate | None) -> _Answers:
    assert estimate is not None
    further = {name: number_if_given(estimate, name) for name in (*FURTHER_NUMBERS, *(estimate.extra or ()))}
    by_replicate = {
        name: values
        for name, values in further.items()
        if values is not None and np.shape(values) == (len(_REPLICATES),)
    }
    return _unless_failed(estimated_numbers(estimate) | by_replicate, estimate)


def _unless_failed(numbers: Mapping[str, Array | float], estimate: Estimate | None) -> _Answers:
    """One number for each replicate, which is NaN where the fit failed."""
    failed = np.zeros(len(_REPLICATES), dtype=bool)
    if estimate is not None:
        failed |= estimate.failed
    return {name: np.where(failed, np.nan, values) for name, values in numbers.items()}


def _mixes(answers: Sequence[_Answers], answer_again: Callable[[], _Answers]) -> bool:
    """Whether a replicate's answer changes with its neighbours. `answers` has those for each of `_BATCHES`.

    A component that draws random numbers changes its answer anyway, so the last batch is then asked again.
    """
    *alike, mixed = answers
    for multipliers, answer in zip(_BATCHES, alike, strict=False):
        same_data = multipliers == _BATCHES[-1]
        if not _agree(answer, mixed, same_data):
            return _agree(mixed, answer_again(), slice(None))
    return False


def _agree(first: _Answers, second: _Answers, replicates: np.ndarray | slice) -> bool:
    return first.keys() == second.keys() and all(
        np.allclose(first[name][replicates], second[name][replicates], rtol=_TOLERANCE, atol=0, equal_nan=True)
        for name in first
    )


def _are_equal(first: object, second: object) -> bool:
    """Components that hold arrays or tables cannot be compared, and count as different."""
    try:
        return bool(first == second)
    except (ValueError, TypeError):
        return False


@contextmanager
def _quietly() -> Iterator[None]:
    """The bent data are not the user's, so nothing should warn of them."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
