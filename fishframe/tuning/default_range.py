"""The values over which a setting is tuned, when the user gives no range."""

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.options import option_place
from fishframe.mse.study.case import Case
from fishframe.mse.study.parameters import Parameter
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.sweeps import changed
from fishframe.tuning.search import Axis

_STARTING_MULTIPLES = (1.0, 0.5, 2.0, 0.125, 8.0)
"""A setting without a value starts at the first of these multiples of its usual size that the procedure accepts."""
_FURTHEST_MULTIPLE = 4096
"""A setting without an upper bound is searched up to this multiple of its usual size."""
_SMALLEST_PART = 1000
"""No end of the range lies nearer to zero than the usual size divided by this, unless it is zero."""
_MOST_HALVINGS = 30


def default_axis(parameter: Parameter, procedure: Procedure, case: Case) -> Axis:
    """From the least that the setting allows to twice its present value, and further up if need be."""
    present_value = parameter.value(procedure)
    size = abs(present_value) if present_value else _usual_size(parameter, procedure, case)
    setting = _Setting(parameter, procedure, size)
    start = setting.first_usable() if present_value is None else float(present_value)

    allowed = parameter.allowed(procedure)
    floor = allowed.above if allowed.at_least is None else allowed.at_least
    if floor is None:
        floor = min(0.0, 2 * start)
    low = setting.furthest_usable(start, towards=floor)

    ceiling = allowed.below if allowed.at_most is None else allowed.at_most
    if ceiling is None:
        ceiling = _three_digits(abs(low) + _FURTHEST_MULTIPLE * size)
    most = setting.furthest_usable(start, towards=ceiling)

    if not low < most:
        cause = f"{parameter} can only be {low:g}, given the other settings."
        raise InputError(cause, source=option_place("parameter"))
    high = min(2 * size, most) if 2 * size > low else most
    return Axis(start=start, low=low, high=high, most=most, whole=parameter.is_whole(procedure))


@frozen
class _Setting:
    """Finds by trial which values a setting can take, since it may be bounded by another setting."""

    parameter: Parameter
    procedure: Procedure
    size: float
    """The size of a usual value."""

    def accepts(self, value: float) -> bool:
        try:
            changed(self.parameter.procedure, self.procedure, self.parameter.changes(self.procedure, value))
        except InputError:
            return False
        return True

    def first_usable(self) -> float:
        """A value to start from, for a setting that has none."""
        for multiple in _STARTING_MULTIPLES:
            if self.accepts(self.size * multiple):
                return self.size * multiple
        cause = f"is needed, since {self.parameter} has no value to start from."
        raise InputError(cause, source=option_place("between"))

    def furthest_usable(self, start: float, towards: float) -> float:
        """The usable value nearest to `towards`, to three digits, by bisection from the usable value `start`."""
        usable = start
        limit = towards
        value = towards
        for _ in range(_MOST_HALVINGS):
            is_negligible = 0 < abs(value) < self.size / _SMALLEST_PART
            if self.accepts(value) and not is_negligible:
                usable = value
            else:
                limit = value
            middle = (usable + limit) / 2
            if middle == limit:
                break
            value = self._rounded(middle)
        return usable

    def _rounded(self, value: float) -> float:
        if self.parameter.is_whole(self.procedure):
            return float(round(value))
        return _three_digits(value)


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


def _usual_size(parameter: Parameter, procedure: Procedure, case: Case) -> float:
    """The size of a setting that is unset or 0: the recent catch if it is in tonnes, and otherwise 1."""
    if parameter.unit(procedure) != "t":
        return 1.0
    managed = case.outline.managed
    stock = parameter.stock if parameter.stock in managed else managed[0]
    history = case.study.operating_model.start([0], case.study.seed, case.study.years)
    recent_catch = history.recent_catch(stock)[0]
    return float(f"{recent_catch:.2g}") or 1.0
