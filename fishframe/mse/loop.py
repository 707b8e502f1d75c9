"""The closed loop: observe, estimate, advise, fish, record."""

from collections import defaultdict

import attrs
import numpy as np

from fishframe.components.arrays import Array
from fishframe.components.errors import within
from fishframe.components.operating_model import Record, Simulation
from fishframe.mse.manager import Manager
from fishframe.mse.observation import Observer
from fishframe.mse.procedure import Procedure
from fishframe.mse.study import Case


def run_replicates(case: Case, replicates: range) -> tuple[Record, dict[str, Record]]:
    """History and each procedure's projection, for some replicates of one scenario. History is simulated once."""
    study = case.study
    with within("operating_model"):
        history = study.operating_model.start(replicates, study.seed, study.years)
    observer = Observer(case.outline, history, replicates, study.seed, study.years)
    projections = {}
    for name, procedure in study.procedures.items():
        with within(f"procedures.{name}"):
            projections[name] = project(case, procedure, history, observer, replicates)
    return history.record() | _reported(case, history, observer, case.outline.history[-1]), projections


def project(case: Case, procedure: Procedure, simulation: Simulation, observer: Observer, replicates: range) -> Record:
    """One procedure through all the years of the projection."""
    management, first_year = case.study.management, case.outline.history.stop
    years = range(first_year, first_year + case.study.years)
    managers = []
    for stock in case.outline.stocks:
        first_tac = np.full(len(replicates), management.first_tac.get(stock, simulation.recent_catch(stock)))
        managers.append(Manager(stock, procedure.for_stock(stock), first_tac, replicates.start))

    minutes: dict[str, list[Array]] = defaultdict(list)
    for year in years:
        meeting = management.meets(year - first_year)
        for manager in managers:
            if year - first_year < len(agreed := management.agreed_catches.get(manager.stock, ())):
                manager.agree(agreed[year - first_year])
        for manager in managers if meeting else ():
            needs, last_data_year = manager.procedure.needs(), year - management.lag
            observations = observer.observe(
                simulation, manager.stock, last_data_year, with_ages="catch_at_age" in needs
            )
            if "truth" in needs:
                observations = attrs.evolve(observations, truth=simulation.truth(manager.stock, last_data_year, year))
            manager.meet(observations, year)
        simulation = simulation.advance({manager.stock: manager.advice for manager in managers})
        for name, values in _minute(managers, meeting).items():
            minutes[name].append(values)

    truth = simulation.record() | _reported(case, simulation, observer, years[-1])
    projected = {
        name: (dims, values[..., -len(years) :]) for name, (dims, values) in truth.items() if dims[-1] == "year"
    }
    return projected | {
        name: (("stock", "replicate", "year"), np.stack(rows, axis=-1)) for name, rows in minutes.items()
    }


def _minute(managers: list[Manager], meeting: bool) -> dict[str, Array]:
    """What management did in one year, each [stock, replicate]."""
    fitted = np.array([np.full_like(one.failed, meeting and one.estimate is not None) for one in managers])
    failed = fitted & np.array([one.failed for one in managers])
    numbers = [one.estimate.numbers() if one.estimate else {} for one in managers]
    estimated = np.array([np.full(fitted.shape[1], given.get("b_ratio", np.nan)) for given in numbers])
    return {
        "tac": np.array([one.advice.tac for one in managers]),
        "fitted": fitted,
        "fit_failed": failed,
        "estimated_b_ratio": np.where(fitted & ~failed, estimated, np.nan),
    }


def _reported(case: Case, simulation: Simulation, observer: Observer, last_year: int) -> Record:
    seen = [observer.observe(simulation, stock, last_year) for stock in case.outline.stocks]
    record: Record = {"reported_catch": (("stock", "replicate", "year"), np.array([one.catch.T for one in seen]))}
    if indices := {name: values.T for one in seen for name, values in one.indices.items()}:
        record["series"] = (("series",), np.array(list(indices)))
        record["index"] = (("series", "replicate", "year"), np.array(list(indices.values())))
    return record
