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
from fishframe.base.settings import declared_settings

Answers: TypeAlias = dict[str, NDArray[Any]]
"""What a component gave, by a name that its author will know. The replicate, if there is one, is the last axis."""

Shape: TypeAlias = Mapping[str, int]
"""The length of each axis of an array, by the axis's name."""

ONE_NUMBER: Shape = {}

REPLICATES = range(7)
"""No other axis of the made-up inputs has this length, so a transposed array shows."""

_TOLERANCE = 1e-6


class Fault(AssertionError):
    """A component has broken its contract."""


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise Fault(fault)


def call(method: Callable[..., Any], returns: Any = object, /, **inputs: Any) -> Any:
    """What a method gives for these inputs, which it must leave as they were.

    `returns` is the type that it must give, or a tuple of types. The inputs are passed by position, and their names
    are only for the messages.
    """
    name = f"{getattr(method, '__name__', 'a function')}()"
    before = contents(inputs)
    try:
        answer = method(*inputs.values())
    except attrs.exceptions.FrozenError as error:
        raise Fault(f"{name} sets an attribute of a frozen object. Use a local variable, or attrs.evolve.") from error
    except Exception as error:
        fault = f"{name} raised {type(error).__name__}: {error}"
        if "no index of this stock" in str(error):
            fault += ' An index is there only if needs() gives "index:NAME".'
        raise Fault(fault) from error

    changed = difference(before, contents(inputs), tolerance=0)
    require(not changed, f"{name} changed its input {changed}. Work on a copy: write x = x * 2, and not x *= 2.")
    if not isinstance(answer, returns):
        types = returns if isinstance(returns, tuple) else (returns,)
        wanted = " or ".join("None" if cls is type(None) else cls.__name__ for cls in types)
        raise Fault(f"{name} returned {type(answer).__name__}, but must return {wanted}.")
    return answer


def call_unless_refused(method: Callable[..., Any], returns: Any, /, **inputs: Any) -> Any:
    """Like `call`, for a method that may refuse by raising `InputError`. It then gives None."""
    try:
        return call(method, returns, **inputs)
    except Fault as fault:
        if isinstance(fault.__cause__, InputError):
            return None
        raise


def require_shape(value: Any, what: str, *shapes: Shape) -> Array:
    """A copy of `value` as an array of numbers, which must have one of these shapes."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise Fault(f"{what} is {type(value).__name__}, but must be numbers.") from None
    if array.shape not in [tuple(shape.values()) for shape in shapes]:
        wanted = " or ".join(map(_in_words, shapes))
        raise Fault(f"{what} has the shape {array.shape}, but must be {wanted}.")
    return array


def _in_words(shape: Shape) -> str:
    if not shape:
        return "one number"
    return f"[{', '.join(shape)}], here {tuple(shape.values())}"


def require_finite(
    array: Array, what: str, *, excused: Flags | bool = False, remedy: str = "", at_least: float = 0.0
) -> Array:
    """The array itself, which must be finite and at least `at_least`, except where it is `excused`."""
    valid = np.isfinite(array) & (array >= at_least)
    wrong = ~(valid | excused)
    if wrong.any():
        example = np.broadcast_to(array, wrong.shape)[wrong][0]
        rule = "finite" if at_least == -np.inf else f"finite and at least {at_least:g}"
        raise Fault(f"{what} holds {example:g}, but must be {rule}. {remedy}".strip())
    return array


def pickled(value: Any) -> bytes:
    """An object in the form in which it is sent to a worker."""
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
        value = declared_settings(value)
    if isinstance(value, list | tuple) and not _is_series(value):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _leaves(item, f"{place}.{key}")
    elif isinstance(value, np.ndarray | np.generic | list | tuple | float | int | str):
        yield place, value


def _is_series(items: list[Any] | tuple[Any, ...]) -> bool:
    """Whether it holds numbers only, and so is compared as one array."""
    return len(items) > 0 and set(map(type, items)) <= {float, int, np.float64}


def difference(first: Answers, second: Answers, tolerance: float = _TOLERANCE) -> str | None:
    """The name of the first thing that differs by more than rounding, or None if nothing does."""
    for name in first | second:
        if name not in first or name not in second or not _are_equal(first[name], second[name], tolerance):
            return name
    return None


def _are_equal(first: NDArray[Any], second: NDArray[Any], tolerance: float) -> bool:
    are_floats = first.dtype.kind == second.dtype.kind == "f"
    if first.shape != second.shape or not are_floats:
        return np.array_equal(first, second)
    # Near zero a relative tolerance is too strict, so a difference that is tiny beside the largest value passes too.
    largest = np.abs(first[np.isfinite(first)]).max(initial=1)
    return np.allclose(first, second, rtol=tolerance, atol=tolerance**2 * largest, equal_nan=True)
