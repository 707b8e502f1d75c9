"""What management did in each year, as labelled variables."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array, Flags, Positions, by_year
from fishframe.components.operating_model import Outline, Record, Simulation
from fishframe.components.values.cycle import estimated_numbers
from fishframe.mse.estimate_log import EstimateLog
from fishframe.mse.further_advice import further_record
from fishframe.mse.manager import Manager

_RECORDED_IF_GIVEN: dict[str, set[str]] = {
    "estimated_b_ratio": set(),
    "estimated_f01": {"f01"},
    "estimated_selectivity": {"f01", "selectivity"},
    "estimated_index_selectivity": {"f01", "selectivity"},
}
"""For each variable, what a procedure's estimators must give, between them, for it to be recorded.

`estimated_b_ratio` is always recorded, and is NaN where there is no such estimate.
"""


class AdviceLog:
    """Records the advice in force and each new estimate, over `stock` or, if there are any, `management_area`."""

    def __init__(self, outline: Outline, managers: Sequence[Manager], simulation: Simulation) -> None:
        self._outline = outline
        self._managers = managers
        self._axis = managed_axis(outline)
        self._years: list[Record] = []
        self._has_further_advice = any(manager.further.is_given for manager in managers)
        self._has_estimator = any(manager.procedure.estimator is not None for manager in managers)

        gives = {field for manager in managers for field in manager.procedure.gives()}
        self._recorded = {name for name, fields in _RECORDED_IF_GIVEN.items() if fields <= gives}
        self._selectivity_log = None
        if "estimated_selectivity" in self._recorded:
            selectivity_log = _SelectivityLog(managers, simulation)
            if selectivity_log.ages.size:
                self._selectivity_log = selectivity_log

        self._estimate_log = EstimateLog(outline, managers, simulation, self._axis)

        # Most years have no new estimate, and can all share this record.
        self._no_estimates = self._estimates(just_made=False)

    def add_year(self, new_advice: bool) -> None:
        """Record the year that has just been fished. `new_advice` says whether a management cycle began in it."""
        estimates = self._no_estimates
        if new_advice and self._has_estimator:
            estimates = self._estimates(just_made=True)
        record = self._advice() | estimates
        if self._has_further_advice:
            record |= further_record(self._outline, [manager.further for manager in self._managers])
        self._years.append(record)

    def by_year(self) -> Record:
        """All the years so far, with `year` as the last axis."""
        record = self._estimate_log.labels()
        for name, (dims, _) in self._years[0].items():
            record[name] = ((*dims, "year"), by_year([year[name][1] for year in self._years]))
        if self._selectivity_log is not None:
            record["observed_age"] = (("observed_age",), self._selectivity_log.ages)
            if "estimated_index_selectivity" in self._recorded and self._selectivity_log.indices:
                dims = ("series", "observed_age", "replicate")
                record["estimated_index_selectivity"] = (dims, self._selectivity_log.by_index())
        return record

    def final(self) -> Record:
        """The estimates just made, which no advice follows."""
        return {f"final_{name}": variable for name, variable in self._estimates(just_made=True).items()}

    def _advice(self) -> Record:
        tac = np.array([manager.advice.tac for manager in self._managers])
        if not self._outline.management_areas:
            return {"tac": (("stock", "replicate"), tac)}
        # Where advice is by area, a population has no TAC of its own.
        no_tac = np.full((len(self._outline.stocks), tac.shape[1]), np.nan)
        return {"area_tac": ((self._axis, "replicate"), tac), "tac": (("stock", "replicate"), no_tac)}

    def _estimates(self, just_made: bool) -> Record:
        """One year's estimates. They are NaN where the fit failed, and everywhere unless they were `just_made`."""
        dims = (self._axis, "replicate")
        last_fit_failed = np.array([manager.failed for manager in self._managers])
        fitted = np.zeros_like(last_fit_failed)
        for row, manager in enumerate(self._managers):
            fitted[row] = just_made and manager.estimate is not None
        failed = fitted & last_fit_failed
        used = fitted & ~failed

        record: Record = {"fitted": (dims, fitted), "fit_failed": (dims, failed)}
        for field in ("b_ratio", "f01"):
            if f"estimated_{field}" in self._recorded:
                record[f"estimated_{field}"] = (dims, self._number(field, used))
        record["fit_on_bound"] = (dims, self._flags("on_bound", used))
        record["fit_doubtful"] = (dims, self._flags("doubtful", used))
        if self._selectivity_log is not None:
            at_age = self._selectivity_log.by_stock(used)
            record["estimated_selectivity"] = ((self._axis, "observed_age", "replicate"), at_age)
        return record | self._estimate_log.estimates(used)

    def _number(self, field: str, used: Flags) -> Array:
        """One field of the estimates, [stock, replicate]."""
        values = np.full(used.shape, np.nan)
        for row, manager in enumerate(self._managers):
            if manager.estimate is not None:
                values[row] = estimated_numbers(manager.estimate).get(field, np.nan)
        return np.where(used, values, np.nan)

    def _flags(self, field: str, used: Flags) -> Flags:
        """One flag of the estimates, [stock, replicate]. It is false where the estimate was not `used`."""
        flags = np.zeros_like(used)
        for row, manager in enumerate(self._managers):
            if manager.estimate is not None:
                flags[row] = getattr(manager.estimate, field)
        return used & flags


class _SelectivityLog:
    """Lays the latest estimates of selectivity on one axis of ages, since each stock may be observed at other ages."""

    def __init__(self, managers: Sequence[Manager], simulation: Simulation) -> None:
        self._managers = managers
        observed = [simulation.observable(manager.stock, with_ages=False) for manager in managers]
        ages_by_stock = [np.arange(0) if data.ages is None else data.ages for data in observed]
        self.indices = [name for data in observed for name in data.indices]
        self.ages = np.array(sorted({age for ages in ages_by_stock for age in ages}))
        self._age_positions: list[Positions] = [np.searchsorted(self.ages, ages) for ages in ages_by_stock]

    def by_stock(self, used: Flags) -> Array:
        """The fishery's selectivity, [stock, age, replicate]. It is NaN where the estimate was not `used`."""
        stocks, replicates = used.shape
        selectivity = np.full((stocks, len(self.ages), replicates), np.nan)
        for row, manager in enumerate(self._managers):
            if manager.estimate is not None and "selectivity" in manager.procedure.gives():
                selectivity[row, self._age_positions[row]] = np.where(used[row], manager.estimate.selectivity, np.nan)
        return selectivity

    def by_index(self) -> Array:
        """Each index's selectivity, [index, age, replicate]. It is NaN where the fit failed."""
        replicates = len(self._managers[0].failed)
        selectivity = np.full((len(self.indices), len(self.ages), replicates), np.nan)
        for manager, ages in zip(self._managers, self._age_positions, strict=True):
            if manager.estimate is not None:
                for name, values in manager.estimate.index_selectivity.items():
                    selectivity[self.indices.index(name), ages] = np.where(manager.failed, np.nan, values)
        return selectivity


def managed_axis(outline: Outline) -> str:
    """The dimension of the results along which data and advice lie."""
    return "management_area" if outline.management_areas else "stock"
