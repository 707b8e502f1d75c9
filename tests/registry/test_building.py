"""Mistakes in plain settings are refused, in the words of a study file."""

import pytest

import fishframe as ff
from fishframe.registry.building import build


@pytest.mark.parametrize("stock", ["default", "cod"])
@pytest.mark.parametrize(
    ("shared", "message"),
    [({"min_tac": "x"}, 'min_tac: is "x", but must be a number'), ({"min_tak": 1}, 'no setting "min_tak"')],
)
def test_a_mistake_beside_a_setting_by_stock_is_refused(stock, shared, message):
    with pytest.raises(ff.InputError, match=message):
        build(ff.Limits | dict[str, ff.Limits], {"max_tac": {stock: 5}} | shared)


@pytest.mark.parametrize(("value", "word"), [(True, "true"), (False, "false")])
def test_true_and_false_are_spelt_as_in_toml(value, word):
    with pytest.raises(ff.InputError, match=f"is {word}, but must be a number"):
        build(float, value)
