"""The closed loop: observe, estimate, advise, implement, fish, record."""

from collections.abc import Callable

import attrs
import numpy as np

from fishframe.base.errors import within
from fishframe.components.operating_model import Record, Simulation
from fishframe.components.values.cycle import Observations
from fishframe.mse.advice_log import AdviceLog, managed_axis
from fishframe.mse.data.collector import Collector, without_missing_years
from fishframe.mse.data.within_year import for_calendar_year, same_year_indices
from fishframe.mse.implementation import Implementer
from fishframe.mse.manager import Manager
from fishframe.mse.observation import Observer
from fishframe.mse.records import last_years, require_year_last
from fishframe.mse.study.case import Case
from fishframe.mse.study.management import advice_start, share_before_start, starts_cycle, total_lag
from fishframe.mse.study.procedure import Procedure, for_stock

Start = Callable[[Case, range], tuple[Simulation, Observer]]
Watch = Callable[[Manager, Observations, int], None]
"""It is shown each manager with its data, just before it gives the advice for a year."""


def start(case: Case, replicates: range, *, with_indices: bool = True) -> tuple[Simulation, Observer]:
    """History and its observer, from which any number of procedures can be projected."""
    study = case.study
    with within("operating_model"):
        history = study.operating_model.start(replicates, study.seed, study.years)
    return history, Observer(case.outline, history, replicates, study.seed, study.years, with_indices=with_indices)


def run_replicates(case: Case, replicates: range, begin: Start = start) -> tuple[Record, dict[str, Record]]:
    """History and each procedure's projection, for some replicates of one scenario. History is simulated once."""
    history, observer = begin(case, replicates)
    projections = {}
    for name, procedure in case.study.procedures.items():
        with within(f"procedures.{name}"):
            projections[name] = project(case, procedure, history, observer, replicates)
    return record_history(case, history, observer), projections


def record_history(case: Case, history: Simulation, observer: Observer) -> Record:
    """The truth and the reported data in the years of history."""
    truth = history.record()
    with within("operating_model"):
        require_year_last(truth)
    return truth | _reported(case, history, observer, case.outline.history[-1])


def project(
    case: Case,
    procedure: Procedure,
    simulation: Simulation,
    observer: Observer,
    replicates: range,
    watch: Watch | None = None,
) -> Record:
    """One procedure through all the years of the projection."""
    case = case.for_procedure(procedure)
    management = case.study.management
    first_year = case.outline.history.stop
    years = range(first_year, first_year + case.study.years)
    implementation = case.implementation
    implementer = Implementer(implementation, replicates, case.study.seed, case.study.years)
    observer = observer.with_unreported({stock: error.unreported for stock, error in implementation.items()})
    observer = observer.with_real_values(management.observed_indices)
    managers = _managers(case, procedure, simulation, replicates)
    collector = Collector(case.data_plan, observer, replicates, case.study.seed, case.study.years)
    readings = {manager.stock: manager.procedure.reading() for manager in managers}
    advice_log = AdviceLog(case.outline, managers, simulation)

    reads_same_year = bool(same_year_indices(case.data_plan))
    start_of_advice = advice_start(management)
    advice = {manager.stock: manager.advice for manager in managers}
    calendar_year_tacs = []

    def give_new_advice(now: Simulation, year: int) -> None:
        last_data_year = year - total_lag(management)
        # A survey of this very year is taken while the previous advice is still in force.
        surveyed = now.advance(implementer.implement(advice, year - first_year)) if reads_same_year else now
        for manager in managers:
            reading = readings[manager.stock]
            observations = collector.observations(surveyed, manager.stock, reading, year)
            if start_of_advice:
                observations = attrs.evolve(observations, advice_start=start_of_advice)
            if "truth" in reading.needs:
                observations = attrs.evolve(observations, truth=now.truth(manager.stock, last_data_year, year))
            elif manager.procedure.estimator is not None:
                manager.further.outside_tac = now.catch_outside_tac(manager.stock, last_data_year)
            if watch is not None:
                watch(manager, observations, year)
            manager.update_advice(observations, year)

    for elapsed, year in enumerate(years):
        for manager in managers:
            agreed_catches = management.agreed_catches.get(manager.stock, ())
            if elapsed < len(agreed_catches):
                manager.set_agreed_tac(agreed_catches[elapsed])
        new_advice = starts_cycle(management, elapsed)
        if new_advice:
            give_new_advice(simulation, year)
        previous = advice
        advice = {manager.stock: manager.advice for manager in managers}
        this_year = for_calendar_year(previous, advice, share_before_start(management)) if start_of_advice else advice
        if start_of_advice:
            calendar_year_tacs.append([of_stock.tac for of_stock in this_year.values()])
        simulation = simulation.advance(implementer.implement(this_year, elapsed))
        advice_log.add_year(new_advice)

    truth = require_year_last(simulation.record_projection())
    reported = _reported(case, simulation, observer, years[-1])
    record = last_years(truth | reported, len(years)) | advice_log.by_year()
    if start_of_advice:
        name = "area_calendar_year_tac" if case.outline.management_areas else "calendar_year_tac"
        by_year = np.moveaxis(np.array(calendar_year_tacs), 0, -1)
        record[name] = ((managed_axis(case.outline), "replicate", "year"), by_year)
    record |= collector.summaries(simulation, set(procedure.record).union(*(needs for needs, _ in readings.values())))
    if management.final_assessment:
        give_new_advice(simulation, years.stop)
        record |= advice_log.final()
    return record


def _managers(case: Case, procedure: Procedure, history: Simulation, replicates: range) -> list[Manager]:
    """One manager for each stock or area that is advised on."""
    managers = []
    for stock in case.outline.managed:
        first_tac = case.study.management.first_tac.get(stock, history.recent_catch(stock))
        by_replicate = np.full(len(replicates), first_tac)
        parts = for_stock(procedure, stock)
        on_effort = parts.rule.fleets_on_effort()
        tac_share = 1 - history.tac_share(stock, on_effort) if on_effort else 1.0
        managers.append(Manager(stock, parts, by_replicate, replicates.start, case.outline.converts_f, tac_share))
    return managers


def _reported(case: Case, simulation: Simulation, observer: Observer, last_year: int) -> Record:
    """The catches and the indices as they were reported, up to `last_year`."""
    observed = [
        without_missing_years(case.data_plan, stock, observer.observe(simulation, stock, last_year))
        for stock in case.outline.managed
    ]
    catch_name = "area_reported_catch" if case.outline.management_areas else "reported_catch"
    catch = np.array([data.catch.T for data in observed])
    record: Record = {catch_name: ((managed_axis(case.outline), "replicate", "year"), catch)}

    indices = {name: values.T for data in observed for name, values in data.indices.items()}
    if indices:
        record["series"] = (("series",), np.array(list(indices)))
        record["index"] = (("series", "replicate", "year"), np.array(list(indices.values())))
    return record
