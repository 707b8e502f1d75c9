"""Rows that have the same keys. Whole numbers stand for the keys, since a table may have millions of rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishframe.base.arrays import Flags, Positions


def group_numbers(keys: Sequence[np.ndarray]) -> Positions:
    """Give rows the same number if all their keys are the same. NaN is a key like any other.

    The numbers are at least 0 and below twice the number of rows. Some may go unused.
    """
    row_count = len(keys[0])
    groups = np.zeros(row_count, np.intp)
    group_count = 1
    for key in keys:
        codes, code_count = _codes(key)
        groups *= code_count
        groups += codes
        group_count *= code_count
        if group_count > 2 * row_count:
            groups, used = pd.factorize(groups)
            group_count = len(used)
    return groups


def _codes(key: np.ndarray) -> tuple[np.ndarray, int]:
    """Give each value as a whole number from 0, and a number that is above all of those."""
    if key.dtype.kind == "i":
        lowest = int(key.min())
        span = int(key.max()) - lowest + 1
        if span <= len(key):
            return key - lowest, span
    elif np.isnan(key).all():
        return np.zeros(len(key), np.int8), 1
    codes, values = pd.factorize(key, use_na_sentinel=False)
    return codes, len(values)


def differs_within(values: np.ndarray, groups: np.ndarray) -> Flags:
    """Mark at least one row of each group whose rows differ in their values, and no row of any other group."""
    one_value_by_group = np.empty(int(groups.max()) + 1, values.dtype)
    one_value_by_group[groups] = values
    return np.asarray(one_value_by_group[groups] != values)


def first_rows_of(groups: np.ndarray) -> Positions:
    """Give the first row of each group, by its number. An unused number gets the number of rows."""
    first_rows = np.full(int(groups.max()) + 1, len(groups))
    np.minimum.at(first_rows, groups, np.arange(len(groups)))
    return first_rows


def ranks_within(codes: np.ndarray, groups: np.ndarray) -> Positions:
    """Number the distinct codes of each group from 0, in rising order. Both are whole numbers from 0."""
    code_count = int(codes.max()) + 1
    pair_of_row = groups.astype(np.intp) * code_count + codes
    if (int(groups.max()) + 1) * code_count <= len(codes):  # as is usual, and then no search is needed
        is_used = np.zeros((int(groups.max()) + 1, code_count), dtype=bool)
        is_used.ravel()[pair_of_row] = True
        return np.asarray((is_used.cumsum(axis=1) - 1).ravel()[pair_of_row])
    positions, pairs = pd.factorize(pair_of_row, sort=True)
    group_of_pair = pairs // code_count
    rank_of_pair = np.arange(len(pairs)) - np.searchsorted(group_of_pair, group_of_pair)
    return np.asarray(rank_of_pair[positions])
