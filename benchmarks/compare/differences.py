"""Finds the differences between two nested values: dictionaries, lists, arrays, numbers and text."""

import difflib
import enum
import numbers
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-12
"""For a number that should be zero, and holds only rounding error."""

_SHOWN_LENGTH = 300


class Kind(enum.StrEnum):
    EXIT_CODE = "changed exit code"
    LOST_FILE = "lost file"
    LOST_KEY = "lost key"
    NUMBER = "changed number"
    TEXT = "changed text"
    NEW_COMMAND = "new command"
    NEW_FILE = "new file"
    NEW_KEY = "new key"


FAILING = (Kind.EXIT_CODE, Kind.LOST_FILE, Kind.LOST_KEY, Kind.NUMBER)


class Difference(NamedTuple):
    kind: Kind
    place: str
    detail: str = ""


def differences(old: object, new: object, place: str) -> Iterator[Difference]:
    if isinstance(old, dict) and isinstance(new, dict):
        yield from _dictionary_differences(old, new, place)
    elif isinstance(old, list) and isinstance(new, list):
        yield from _list_differences(old, new, place)
    elif isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        yield from _array_differences(old, new, place)
    elif isinstance(old, str) and isinstance(new, str):
        yield from _text_differences(old.splitlines(), new.splitlines(), place)
    elif _is_number(old) and _is_number(new):
        if old != new and not _agree(float(old), float(new)):
            yield Difference(Kind.NUMBER, place, _change(old, new))
    elif old is not None or new is not None:
        yield Difference(_kind_of_changed_type(old, new), place, _change(old, new))


def _kind_of_changed_type(old: object, new: object) -> Kind:
    if isinstance(old, dict | list):
        return Kind.LOST_KEY
    if isinstance(old, str | None) and isinstance(new, str | None):
        return Kind.TEXT
    return Kind.NUMBER


def _dictionary_differences(old: dict, new: dict, place: str) -> Iterator[Difference]:
    for key in old:
        if key in new:
            yield from differences(old[key], new[key], f"{place}.{key}")
        else:
            yield Difference(Kind.LOST_KEY, f"{place}.{key}")
    for key in new:
        if key not in old:
            yield Difference(Kind.NEW_KEY, f"{place}.{key}")


def _list_differences(old: list, new: list, place: str) -> Iterator[Difference]:
    if all(isinstance(item, str) for item in old + new):
        yield from _text_differences(old, new, place)
        return
    old_by_name = _rows_by_name(old)
    new_by_name = _rows_by_name(new)
    if old_by_name and new_by_name:
        yield from _dictionary_differences(old_by_name, new_by_name, place)
        return
    if len(old) != len(new):
        yield Difference(Kind.NUMBER, place, f"{len(old)} items -> {len(new)} items")
    for position, (old_item, new_item) in enumerate(zip(old, new, strict=False)):
        yield from differences(old_item, new_item, f"{place}[{position}]")


def _rows_by_name(rows: list) -> dict | None:
    """Rows that each have a name of their own, as plugins and settings do. A new one then moves none of the others."""
    if not all(isinstance(row, dict) and "name" in row for row in rows):
        return None
    by_name = {f"{row.get('kind', '')} {row['name']}".strip(): row for row in rows}
    return by_name if len(by_name) == len(rows) else None


def _array_differences(old: np.ndarray, new: np.ndarray, place: str) -> Iterator[Difference]:
    """One difference for the whole array: how many of its numbers changed, and the first of them."""
    if old.dtype.kind not in "biuf" or new.dtype.kind not in "biuf":
        yield from differences(old.tolist(), new.tolist(), place)
    elif old.shape != new.shape:
        yield Difference(Kind.NUMBER, place, f"shape {old.shape} -> {new.shape}")
    else:
        changed = np.argwhere(~_agree(old.astype(float), new.astype(float)))
        if len(changed):
            first = tuple(changed[0])
            detail = f"{_change(old[first].item(), new[first].item())} ({len(changed)} of {old.size} changed)"
            yield Difference(Kind.NUMBER, f"{place}{changed[0].tolist()}", detail)


def _text_differences(old: list[str], new: list[str], place: str) -> Iterator[Difference]:
    if old == new:
        return
    matcher = difflib.SequenceMatcher(None, old, new, autojunk=False)
    for action, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        if action != "equal":
            old_text = " | ".join(old[old_start:old_end])
            new_text = " | ".join(new[new_start:new_end])
            # In a long text, show the part around the first change.
            start = max(0, _shared_length(old_text, new_text) - _SHOWN_LENGTH // 2)
            yield Difference(Kind.TEXT, place, _change(old_text[start:], new_text[start:]))


def _shared_length(old: str, new: str) -> int:
    """How many letters the two texts have in common at their start."""
    for position, (old_letter, new_letter) in enumerate(zip(old, new, strict=False)):
        if old_letter != new_letter:
            return position
    return min(len(old), len(new))


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real)


def _agree(old: np.ndarray | float, new: np.ndarray | float) -> np.ndarray:
    """NaN agrees with NaN alone, and an infinity with the same infinity."""
    return np.isclose(new, old, rtol=RELATIVE_TOLERANCE, atol=ABSOLUTE_TOLERANCE, equal_nan=True)


def _change(old: object, new: object) -> str:
    return f"{repr(old)[:_SHOWN_LENGTH]} -> {repr(new)[:_SHOWN_LENGTH]}"
