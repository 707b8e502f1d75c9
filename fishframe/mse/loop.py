"""The closed loop: observe, estimate, advise, implement, fish, record."""

from collections.abc import Callable

import attrs
import numpy as np

from fishframe.base.errors import within
from fishframe.components.operating_model import Record, Simulation
from fishframe.mse.advice_log import AdviceLog
from fishframe.mse.implementation import Implementer
from fishframe.mse.manager import Manager
from fishframe.mse.observation import Observer
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Case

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
    return history.record() | _reported(case, history, observer, case.outline.history[-1])


def project(case: Case, procedure: Procedure, simulation: Simulation, observer: Observer, replicates: range) -> Record:
    """One procedure through all the years of the projection."""
    management, first_year = case.study.management, case.outline.history.stop
    years = range(first_year, first_year + case.study.years)
    implementation = case.implementation
    implementer = Implementer(implementation, replicates, case.study.seed, case.study.years)
    observer = observer.missing({stock: one.unreported for stock, one in implementation.items()})
    managers = []
    for stock in case.outline.managed:
        first_tac = np.full(len(replicates), management.first_tac.get(stock, simulation.recent_catch(stock)))
        managers.append(Manager(stock, procedure._for_stock(stock), first_tac, replicates.start))

    def meet(now: Simulation, year: int) -> None:
        for manager in managers:
            needs, last_data_year = manager.procedure.needs(), year - management._lag
            observations = observer.observe(now, manager.stock, last_data_year, with_ages="catch_at_age" in needs)
            if "truth" in needs:
                observations = attrs.evolve(observations, truth=now.truth(manager.stock, last_data_year, year))
            manager.meet(observations, year)

    minutes = AdviceLog(case.outline, managers, simulation)
    for year in years:
        for manager in managers:
            if year - first_year < len(agreed := management.agreed_catches.get(manager.stock, ())):
                manager.agree(agreed[year - first_year])
        if meeting := management._meets(year - first_year):
            meet(simulation, year)
        advice = {manager.stock: manager.advice for manager in managers}
        simulation = simulation.advance(implementer.implement(advice, year - first_year))
        minutes.take(meeting)

    truth = simulation.record_projection() | _reported(case, simulation, observer, years[-1])
    record = {name: (dims, values[..., -len(years) :]) for name, (dims, values) in truth.items() if dims[-1] == "year"}
    record |= minutes.by_year()
    if management.final_assessment:
        meet(simulation, years.stop)
        record |= minutes.final()
    return record


def _reported(case: Case, simulation: Simulation, observer: Observer, last_year: int) -> Record:
    seen = [observer.observe(simulation, stock, last_year) for stock in case.outline.managed]
    prefix, axis = ("area_", "management_area") if case.outline.management_areas else ("", "stock")
    record: Record = {f"{prefix}reported_catch": ((axis, "replicate", "year"), np.array([one.catch.T for one in seen]))}
    if indices := {name: values.T for one in seen for name, values in one.indices.items()}:
        record["series"] = (("series",), np.array(list(indices)))
        record["index"] = (("series", "replicate", "year"), np.array(list(indices.values())))
    return record
