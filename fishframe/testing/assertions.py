"""The single checks that every contract is made of. Each failure says what to mend."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import joblib
import numpy as np
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError

Answers: TypeAlias = dict[str, NDArray[Any]]
"""What a component gave, by a name that its author will know. The replicate, if there is one, is the last axis."""

REPLICATES = range(7)
"""No other axis of the made-up inputs has this length, so a transposed array shows."""

_TOLERANCE = 1e-6


class Fault(AssertionError):
    """A broken promise."""


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise Fault(fault)


def call(method: Callable[..., Any], returns: Any = object, may_refuse: bool = False, /, **inputs: Any) -> Any:
    """What a method gives for these inputs, which it must leave as they were. None if it may refuse, and does."""
    name, before = f"{getattr(method, '__name__', 'a function')}()", contents(inputs)
    try:
        answer = method(*inputs.values())
    except attrs.exceptions.FrozenError as error:
        raise Fault(f"{name} sets an attribute of a frozen object. Use a local variable, or attrs.evolve.") from error
    except Exception as error:
        if may_refuse and isinstance(error, InputError):
            return None
        hint = ' An index is there only if needs() gives "index:NAME".' * ("no index of this stock" in str(error))
        raise Fault(f"{name} raised {type(error).__name__}: {error}{hint}") from error
    changed = difference(before, contents(inputs), tolerance=0)
    require(not changed, f"{name} changed its input {changed}. Work on a copy: write x = x * 2, and not x *= 2.")
    if not isinstance(answer, returns):
        wanted = " or ".join(one.__name__ for one in (returns if isinstance(returns, tuple) else [returns]))
        raise Fault(f"{name} returned {type(answer).__name__}, but must return {wanted}.")
    return answer


def shaped(value: Any, what: str, *shapes: Mapping[str, int]) -> Array:
    """A copy of `value`, which must have one of these shapes. Each names its axes, and {} is a single number."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise Fault(f"{what} is {type(value).__name__}, but must be numbers.") from None
    wanted = " or ".join(f"[{', '.join(axes)}], here {(*axes.values(),)}" if axes else "one number" for axes in shapes)
    fits = array.shape in [(*axes.values(),) for axes in shapes]
    require(fits, f"{what} has the shape {array.shape}, but must be {wanted}.")
    return array


def sound(array: Array, what: str, excused: Flags | bool = False, remedy: str = "", least: float = 0.0) -> Array:
    """`array`, which must be finite and at least `least`, except where it is `excused`."""
    if (wrong := ~((np.isfinite(array) & (array >= least)) | excused)).any():
        found, rule = np.broadcast_to(array, wrong.shape)[wrong][0], f" and at least {least:g}" * (least > -np.inf)
        raise Fault(f"{what} holds {found:g}, but must be finite{rule}. {remedy}".strip())
    return array


def packed(value: Any) -> bytes:
    """As it travels to a worker."""
    try:
        return pickle.dumps(joblib.wrap_non_picklable_objects(value, keep_wrapper=False))
    except Exception as error:
        remedy = "Keep no open file, lock, generator or connection in it, or in a variable that it reads."
        raise Fault(f"it cannot be sent to a worker process ({error}). {remedy}") from error


def contents(value: Any) -> Answers:
    """A copy of every number and word in an object, by its place there."""
    return {place.removeprefix("."): np.array(leaf) for place, leaf in _leaves(value, "")}


def _leaves(value: Any, place: str) -> Iterator[tuple[str, Any]]:
    if attrs.has(type(value)):
        value = {field.alias: getattr(value, field.name) for field in attrs.fields(type(value)) if field.init}
    if isinstance(value, list | tuple) and not (value and set(map(type, value)) <= {float, int, np.float64}):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _leaves(item, f"{place}.{key}")
    elif isinstance(value, np.ndarray | np.generic | list | tuple | float | int | str):
        yield place, value


def difference(first: Answers, second: Answers, tolerance: float = _TOLERANCE) -> str | None:
    """The name of the first thing that differs by more than rounding."""

    def same(one: NDArray[Any], other: NDArray[Any]) -> bool:
        if one.shape != other.shape or not one.dtype.kind == other.dtype.kind == "f":
            return np.array_equal(one, other)
        tiny = tolerance**2 * np.abs(one[np.isfinite(one)]).max(initial=1)
        return np.allclose(one, other, rtol=tolerance, atol=tiny, equal_nan=True)

    both = first.keys() & second.keys()
    return next((name for name in first | second if name not in both or not same(first[name], second[name])), None)
