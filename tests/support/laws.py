"""What the tests of combinations share. Each law is tried on every combination, which obeys it or is refused."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from subclasses import built_in


def each_component(kind, argument):
    """Try a test with every component of a kind that is in the registry, so that a new one joins by itself."""
    return pytest.mark.parametrize(argument, built_in(kind), ids=lambda entry: entry.name)


def example_of(entry, values):
    """A component with its defaults, but for any of its settings that `values` gives."""
    settings = {field.alias: values[field.alias] for field in attrs.fields(entry.item) if field.alias in values}
    required = {field.alias for field in attrs.fields(entry.item) if field.default is attrs.NOTHING}
    assert required <= settings.keys(), f"Give the tests of combinations a value for {required - settings.keys()}."
    return entry.item(**settings)


def answer(function, *arguments, **options):
    """The result, or None if the combination is refused."""
    try:
        return function(*arguments, workers=1, **options)
    except ff.InputError:
        return None


def assert_alike(first, second, names, *, must_answer, rtol=1e-6, atol=1e-6):
    """Both are refused, or they agree. `must_answer` guards against a law that holds only because all is refused."""
    assert (first is None) == (second is None), "Only one of the two is refused."
    if first is None:
        assert not must_answer, "This combination must not be refused."
        return
    for name in names:
        assert_allclose(first[name], second[name], rtol=rtol, atol=atol, err_msg=name)
    assert any(np.isfinite(first[name]).any() for name in names), "There is no number to compare."
