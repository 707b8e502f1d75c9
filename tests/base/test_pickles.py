"""An object that was pickled before its class gained a field still loads."""

import pickle

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
from fishframe.base.pickles import fills_in_new_fields


@attrs.frozen(kw_only=True)
class Before:
    tac: float = 1.0


@fills_in_new_fields
@attrs.frozen(kw_only=True)
class After:
    tac: float = 1.0
    unit: str = "t"
    notes: list[str] = attrs.field(factory=list)
    lag: int = ff.setting(2, "Years between the data and the advice")


@attrs.frozen(kw_only=True)
class Undecorated:
    tac: float = 1.0
    unit: str = "t"


@attrs.frozen(kw_only=True)
class Derived(After):
    """attrs gives it its own way of loading."""


def loaded_as(cls, old_object):
    """Load a pickle as if its class had since become `cls`. Protocol 2 writes the class's name as a line of text."""
    return pickle.loads(pickle.dumps(old_object, protocol=2).replace(b"\nBefore\n", f"\n{cls.__name__}\n".encode()))


@given(st.floats(allow_nan=False))
def test_old_fields_keep_their_values_and_new_ones_take_their_defaults(tac):
    assert loaded_as(After, Before(tac=tac)) == After(tac=tac)


def test_a_subclass_fills_them_in_too():
    assert loaded_as(Derived, Before(tac=3.0)) == Derived(tac=3.0)


def test_without_the_decorator_the_new_field_is_missing():
    with pytest.raises(AttributeError, match="unit"):
        _ = loaded_as(Undecorated, Before()).unit


def test_two_old_objects_do_not_share_a_default_that_can_change():
    assert loaded_as(After, Before()).notes is not loaded_as(After, Before()).notes


@given(st.builds(After, unit=st.text(), notes=st.lists(st.text()), lag=st.integers(0, 10)))
def test_a_new_pickle_keeps_every_field(new_object):
    assert pickle.loads(pickle.dumps(new_object)) == new_object
