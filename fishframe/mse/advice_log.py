"""What management did in each year, as labelled variables."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import by_year
from fishframe.components.operating_model import Outline, Record, Simulation
from fishframe.mse.manager import Manager


class AdviceLog:
    """Takes down the advice in force and each new estimate, over `stock` or, if there are any, `management_area`."""

    def __init__(self, outline: Outline, managers: Sequence[Manager], simulation: Simulation) -> None:
        self._outline, self._managers = outline, managers
        self._axis = "management_area" if outline.management_areas else "stock"
        self._years: list[Record] = []
        self._gives = [one.procedure.estimator.gives() if one.procedure.estimator else set() for one in managers]
        self._assessed = any(one.procedure.estimator is not None for one in managers)
        self._with_f01 = any("f01" in given for given in self._gives)
        at_age = self._with_f01 and any("selectivity" in given for given in self._gives)
        seen = [simulation.observable(one.stock, with_ages=False) for one in managers if at_age]
        self._ages = [np.arange(0) if one.ages is None else one.ages for one in seen]
        self._series = [name for one in seen for name in one.indices]
        self._all_ages = np.array(sorted({age for ages in self._ages for age in ages}))
        self._no_estimates = self._estimates(False)

    def take(self, meeting: bool) -> None:
        dims, tac = (self._axis, "replicate"), np.array([one.advice.tac for one in self._managers])
        advice: Record = {"tac": (dims, tac)}
        if self._outline.management_areas:
            by_stock = np.full((len(self._outline.stocks), tac.shape[1]), np.nan)
            advice = {"area_tac": (dims, tac), "tac": (("stock", "replicate"), by_stock)}
        self._years.append(advice | (self._estimates(meeting) if meeting and self._assessed else self._no_estimates))

    def by_year(self) -> Record:
        record: Record = {
            name: ((*dims, "year"), by_year([year[name][1] for year in self._years]))
            for name, (dims, _) in self._years[0].items()
        }
        if self._all_ages.size:
            record["observed_age"] = (("observed_age",), self._all_ages)
            record |= self._index_selectivity()
        return record

    def _index_selectivity(self) -> Record:
        """As the latest estimates have it."""
        found = np.full((len(self._series), len(self._all_ages), len(self._managers[0].failed)), np.nan)
        for one, ages in zip(self._managers, self._ages, strict=True):
            for name, values in (one.estimate.index_selectivity if one.estimate else {}).items():
                rows = np.searchsorted(self._all_ages, ages)
                found[self._series.index(name), rows] = np.where(one.failed, np.nan, values)
        return {"estimated_index_selectivity": (("series", "observed_age", "replicate"), found)} if self._series else {}

    def final(self) -> Record:
        """The estimates just made, which no advice follows."""
        return {f"final_{name}": variable for name, variable in self._estimates(True).items()}

    def _estimates(self, meeting: bool) -> Record:
        managers, dims = self._managers, (self._axis, "replicate")
        fitted = np.array([np.full_like(one.failed, meeting and one.estimate is not None) for one in managers])
        failed = fitted & np.array([one.failed for one in managers])
        used, count = fitted & ~failed, fitted.shape[1]
        numbers = [one.estimate._numbers() if one.estimate else {} for one in managers]
        record: Record = {"fitted": (dims, fitted), "fit_failed": (dims, failed)}
        for name in ("b_ratio", "f01") if self._with_f01 else ("b_ratio",):
            estimated = np.array([np.full(count, given.get(name, np.nan)) for given in numbers])
            record[f"estimated_{name}"] = (dims, np.where(used, estimated, np.nan))
        if not self._with_f01:
            return record
        bound = np.array([np.full(count, one.estimate.on_bound if one.estimate else False) for one in managers])
        record["fit_on_bound"] = (dims, used & bound)
        if self._all_ages.size:
            at_age = np.full((len(managers), len(self._all_ages), count), np.nan)
            for k, one in enumerate(managers):
                if one.estimate is not None and "selectivity" in self._gives[k]:
                    rows = np.searchsorted(self._all_ages, self._ages[k])
                    at_age[k, rows] = np.where(used[k], one.estimate.selectivity, np.nan)
            record["estimated_selectivity"] = ((self._axis, "observed_age", "replicate"), at_age)
        return record
