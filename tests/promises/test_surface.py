"""A program written for a release keeps working: its names, arguments, options and JSON keys all remain."""

import pytest

import surface


@pytest.fixture(scope="module")
def today():
    return surface.today()


def test_all_that_was_released_is_still_there(today):
    assert surface.lacking(surface.released(), today) == {}


def test_nothing_more_is_asked_of_an_old_call_or_subclass(today):
    assert surface.new_demands(surface.released(), today) == []


def test_nothing_becomes_public_by_accident(today):
    new = surface.lacking(today, surface.released())
    assert new == surface.unreleased(), "Make it private, or run python tests/support/surface.py."


def test_the_comparison_sees_each_kind_of_break():
    before = {"f()": ["1:a", "2:b=1"], "C requires": ["m"], "$ run": ["--seed=1"]}
    assert surface.lacking(before, before | {"f()": ["1:b=1", "2:a"]}) == {"f()": ["1:a", "2:b=1"]}
    assert surface.lacking(before, {"f()": before["f()"]}).keys() == {"C requires", "$ run"}
    assert surface.lacking(before, before | {"f()": ["1:a=0", "2:b=1"]}) == {}
    assert surface.lacking(before, before | {"f()": ["1:a", "2:b"]}) == {"f()": ["2:b=1"]}
    more = {"f()": ["1:a", "2:b=1", "c", "d=0"], "C requires": ["m", "n"], "$ run": ["--seed=1", "--to"], "g()": ["x"]}
    assert surface.new_demands(before, more) == ["f() c", "C requires n", "$ run --to"]
