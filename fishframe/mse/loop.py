"""The closed loop: observe, estimate, advise, implement, fish, record."""

from collections.abc import Callable

import attrs
import numpy as np

from fishframe.base.errors import within
from fishframe.components.operating_model import Record, Simulation
from fishframe.mse.advice_log import AdviceLog, managed_axis
from fishframe.mse.implementation import Implementer
from fishframe.mse.manager import Manager
from fishframe.mse.observation import Observer
from fishframe.mse.records import last_years, require_year_last
from fishframe.mse.study.procedure import Procedure, for_stock
from fishframe.mse.study.study import Case, starts_cycle, total_lag

Start = Callable[[Case, range], tuple[Simulation, Observer]]


def start(case: Case, replicates: range) -> tuple[Simulation, Observer]:
    """History and its observer, from which any number of procedures can be projected."""
    study = case.study
    with within("operating_model"):
        history = study.operating_model.start(replicates, study.seed, study.years)
    return history, Observer(case.outline, history, replicates, study.seed, study.years)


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


def project(case: Case, procedure: Procedure, simulation: Simulation, observer: Observer, replicates: range) -> Record:
    """One procedure through all the years of the projection."""
    management = case.study.management
    first_year = case.outline.history.stop
    years = range(first_year, first_year + case.study.years)
    implementation = case.implementation
    implementer = Implementer(implementation, replicates, case.study.seed, case.study.years)
    observer = observer.with_unreported({stock: error.unreported for stock, error in implementation.items()})
    managers = _managers(case, procedure, simulation, replicates)
    advice_log = AdviceLog(case.outline, managers, simulation)

    def give_new_advice(now: Simulation, year: int) -> None:
        last_data_year = year - total_lag(management)
        for manager in managers:
            needs = manager.procedure.needs()
            observations = observer.observe(now, manager.stock, last_data_year, with_ages="catch_at_age" in needs)
            if "truth" in needs:
                observations = attrs.evolve(observations, truth=now.truth(manager.stock, last_data_year, year))
            manager.update_advice(observations, year)

    for elapsed, year in enumerate(years):
        for manager in managers:
            agreed_catches = management.agreed_catches.get(manager.stock, ())
            if elapsed < len(agreed_catches):
                manager.set_agreed_tac(agreed_catches[elapsed])
        new_advice = starts_cycle(management, elapsed)
        if new_advice:
            give_new_advice(simulation, year)
        advice = {manager.stock: manager.advice for manager in managers}
        simulation = simulation.advance(implementer.implement(advice, elapsed))
        advice_log.add_year(new_advice)

    truth = require_year_last(simulation.record_projection())
    reported = _reported(case, simulation, observer, years[-1])
    record = last_years(truth | reported, len(years)) | advice_log.by_year()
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
        managers.append(Manager(stock, parts, by_replicate, replicates.start, converts_f=case.outline.converts_f))
    return managers


def _reported(case: Case, simulation: Simulation, observer: Observer, last_year: int) -> Record:
    """The catches and the indices as they were reported, up to `last_year`."""
    observed = [observer.observe(simulation, stock, last_year) for stock in case.outline.managed]
    catch_name = "area_reported_catch" if case.outline.management_areas else "reported_catch"
    catch = np.array([data.catch.T for data in observed])
    record: Record = {catch_name: ((managed_axis(case.outline), "replicate", "year"), catch)}

    indices = {name: values.T for data in observed for name, values in data.indices.items()}
    if indices:
        record["series"] = (("series",), np.array(list(indices)))
        record["index"] = (("series", "replicate", "year"), np.array(list(indices.values())))
    return record
