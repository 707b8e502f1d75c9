"""Grouping rows by whole numbers gives what pandas gives."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from fishframe.sources.estimates import numbered_models
from fishframe.sources.table.groups import differs_within, first_rows_of, group_numbers, ranks_within

ROWS = st.lists(
    st.tuples(st.integers(0, 2), st.integers(0, 3), st.sampled_from([-1, 2020]), st.sampled_from([np.nan, 0.0, 5.5])),
    min_size=1,
    max_size=30,
).map(lambda rows: pd.DataFrame(rows, columns=["model", "iter", "year", "catch"]))


@given(ROWS)
def test_rows_share_a_number_only_if_they_share_all_keys(rows):
    groups = group_numbers([column.to_numpy() for _, column in rows.items()])
    expected = rows.groupby(list(rows), dropna=False, sort=False).ngroup()
    assert pd.factorize(groups)[0].tolist() == pd.factorize(expected)[0].tolist()
    assert (first_rows_of(groups)[groups] < rows.index).tolist() == rows.duplicated().tolist()


@given(ROWS)
def test_draws_are_ranked_and_compared_within_each_model(rows):
    draws = rows["iter"].to_numpy()
    models = rows["model"].to_numpy()
    by_model = rows.groupby("model")["iter"]
    assert ranks_within(draws, models).tolist() == (by_model.rank(method="dense") - 1).tolist()
    assert set(models[differs_within(draws, models)]) == set(models[by_model.transform("nunique") > 1])


@given(st.lists(st.sampled_from(["m10", "m2", "a"])))
def test_models_are_numbered_in_alphabetical_order(models):
    numbers, names = numbered_models(pd.DataFrame({"model": models}))
    assert names.tolist() == sorted(set(models))
    assert names[numbers].tolist() == models
