"""Counts, lists and spans of years in a sentence."""

import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishframe.base.wording import counted, listed, rounded, spans

YEARS = st.lists(st.integers(2000, 2020), min_size=1)


@pytest.mark.parametrize(("count", "text"), [(0, "0 runs"), (1, "1 run"), (2, "2 runs"), (1200, "1,200 runs")])
def test_a_noun_agrees_with_its_count(count, text):
    assert counted(count, "run") == text


@given(st.integers(1, 30), st.integers(1, 12))
def test_every_name_is_shown_or_counted(count, most):
    names = [f"run{number}" for number in range(count)]
    shown, more = re.fullmatch(r"(.*?)(?: and ([1-9]\d*) more)?", listed(names, most)).groups("0")
    assert shown.split(", ") == names[:most]
    assert len(names[:most]) + int(more) == count


def test_eight_names_are_shown_unless_another_number_is_asked_for():
    assert listed(list("abcdefghij")) == "a, b, c, d, e, f, g, h and 2 more"


@pytest.mark.parametrize(("value", "text"), [(0.123456, "0.1235"), (2.0, "2"), (12345.6, "12,346"), (float("nan"), "")])
def test_a_number_is_rounded_to_four_digits_or_to_a_whole_number(value, text):
    assert rounded(value) == text


def ranges_in(text):
    ends = [span.split("-") for span in text.split(", ")]
    return [range(int(years[0]), int(years[-1]) + 1) for years in ends]


@given(YEARS)
def test_spans_hold_each_year_once_and_in_order(years):
    assert [year for span in ranges_in(spans(years)) for year in span] == sorted(set(years))


@given(YEARS)
def test_no_two_spans_could_be_one(years):
    assert all(earlier.stop < later.start for earlier, later in pairwise(ranges_in(spans(years))))


def test_a_single_year_is_no_span():
    assert spans([2025, 2021, 2023, 2024]) == "2021, 2023-2025"
    assert spans([]) == ""
