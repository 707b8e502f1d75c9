"""Recording the further parts of each estimate: its other numbers, its tables at age, its errors and its own values."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.components.operating_model import Outline, Record, Simulation
from fishframe.components.values.cycle import Estimate, number_if_given
from fishframe.components.values.variable import Variable
from fishframe.mse.manager import Manager
from fishframe.mse.study.procedure import StockProcedure

_FOR_THE_ADVICE = "as estimated for the advice that starts in this year"
_NUMBERS = {
    "b_ratio": Variable(meaning="B/Bmsy"),
    "f01": Variable(meaning="F0.1", unit="1/year"),
    "f_ratio": Variable(meaning="F/Fmsy in the last year of data"),
    "f_msy": Variable(meaning="Fmsy, in the estimator's measure of F", unit="1/year"),
    "msy": Variable(meaning="MSY", unit="t"),
    "ssb": Variable(meaning="this year's SSB", unit="t"),
    "last_ssb": Variable(meaning="SSB in the last year of data", unit="t"),
    "biomass": Variable(meaning="biomass at the start of this year", unit="t"),
    "f": Variable(meaning="F in the last year of data, in the estimator's measure", unit="1/year"),
}
_AT_AGE = {
    "numbers_at_age": Variable(meaning="numbers at the start of the last year of data", unit="thousands"),
    "f_at_age": Variable(meaning="F at age in the last year of data", unit="1/year"),
}
_LOGGED_ELSEWHERE = {"b_ratio", "f01"}
"""`AdviceLog` records these itself."""
_KNOWN_FROM_THE_TRUTH = {"f_ratio", "f_msy", "msy"}
_ERRORS = "errors:"
"""Followed by the name of a part, this names that part's error."""


def recorded_parts(procedure: StockProcedure, outline: Outline) -> set[str]:
    """The parts of its estimates that a procedure records, with "at_age" as its two tables.

    They are all that its estimator gives, with two exceptions that keep the results small. Tables at age that are
    only on offer are left out, and so is what an estimator may merely copy from the truth. Both are recorded if the
    procedure reads them, or lists them in `record`.
    """
    if procedure.estimator is None:
        return set()
    on_offer = procedure.can_give(outline)
    if "truth" in procedure.needs():
        parts = (procedure.gives() | set(procedure.extra_variables())) - _KNOWN_FROM_THE_TRUTH
    else:
        parts = procedure.gives() | {part for part in on_offer if not part.endswith("at_age")}
    read = procedure.needs() - _KNOWN_FROM_THE_TRUTH
    parts |= on_offer & (read | set(procedure.record))
    if "at_age" in parts:
        parts |= set(_AT_AGE)
    return parts & _meanings(procedure.extra_variables()).keys() - _LOGGED_ELSEWHERE


def declared_variables(procedure: StockProcedure) -> dict[str, Variable]:
    """The meaning of each variable that a procedure could record here."""
    return {
        _variable_name(part): Variable(meaning=f"{variable.meaning}, {_FOR_THE_ADVICE}", unit=variable.unit)
        for part, variable in _meanings(procedure.extra_variables()).items()
        if part not in _LOGGED_ELSEWHERE
    }


def _meanings(extra: Mapping[str, Variable]) -> dict[str, Variable]:
    values = {**extra, **_NUMBERS, **_AT_AGE}
    errors = {_ERRORS + name: Variable(meaning=f"sd of the log of {value.meaning}") for name, value in values.items()}
    return values | errors


def _variable_name(part: str) -> str:
    return "estimated_" + part.replace(_ERRORS, "sd_log_")


class EstimateLog:
    """Gives these parts of the latest estimates as variables over `axis`, which is that of the managers."""

    def __init__(self, outline: Outline, managers: Sequence[Manager], simulation: Simulation, axis: str) -> None:
        self._managers = managers
        self._axis = axis
        self._parts = [recorded_parts(manager.procedure, outline) for manager in managers]
        self._all_parts = sorted(set().union(*self._parts))
        self._ages: NDArray[np.int64] = np.arange(0)
        if any(part.endswith("at_age") for part in self._all_parts):
            observed = [simulation.observable(manager.stock, with_ages=False).ages for manager in managers]
            self._ages = np.array(sorted({age for ages in observed if ages is not None for age in ages}))

    def labels(self) -> Record:
        """The ages, if anything is recorded at age."""
        return {"observed_age": (("observed_age",), self._ages)} if self._ages.size else {}

    def estimates(self, used: Flags) -> Record:
        """One year's variables. They are NaN where the estimate was not `used`, [stock, replicate]."""
        stocks, replicates = used.shape
        record: Record = {}
        for part in self._all_parts:
            if not part.endswith("at_age"):
                record[part] = ((self._axis, "replicate"), np.full(used.shape, np.nan))
            elif self._ages.size:
                blank = np.full((stocks, len(self._ages), replicates), np.nan, dtype=np.float32)
                record[part] = ((self._axis, "observed_age", "replicate"), blank)

        for row, manager in enumerate(self._managers):
            if manager.estimate is not None and used[row].any():
                for part, values in self._values(manager, manager.estimate, self._parts[row] & record.keys()).items():
                    record[part][1][row] = np.where(used[row], values, np.nan)
        return {_variable_name(part): variable for part, variable in record.items()}

    def _values(self, manager: Manager, estimate: Estimate, parts: set[str]) -> dict[str, Array]:
        """Those of the parts that the estimate holds. Any at age are on the axis of all stocks' ages."""
        replicates = len(manager.failed)
        values = {}
        for part in parts:
            if part.endswith("at_age"):
                continue
            is_error = part.startswith(_ERRORS)
            number = estimate.errors.get(part.removeprefix(_ERRORS)) if is_error else number_if_given(estimate, part)
            if number is not None and np.shape(number) in ((), (replicates,)):
                values[part] = number
            elif is_error or part in manager.procedure.extra_variables():
                raise InputError(f'promises "{part}", which must be one number for each replicate.', "estimator")
        if any(part.endswith("at_age") for part in parts) and estimate.at_age is not None:
            values |= self._values_at_age(estimate, parts, replicates)
        return values

    def _values_at_age(self, estimate: Estimate, parts: set[str], replicates: int) -> dict[str, Array]:
        assert estimate.at_age is not None
        tables = estimate.at_age(1)
        if not np.isin(tables.ages, self._ages).all():
            raise InputError("gives tables at ages that the operating model does not have.", "estimator")
        at_age = {"numbers_at_age": tables.numbers[-1], "f_at_age": tables.f[-1]}
        at_age |= {_ERRORS + name: errors for name, errors in estimate.errors.items() if name in _AT_AGE}
        on_all_ages = {}
        for part in parts & at_age.keys():
            on_all_ages[part] = np.full((len(self._ages), replicates), np.nan)
            on_all_ages[part][np.searchsorted(self._ages, tables.ages)] = at_age[part]
        return on_all_ages
