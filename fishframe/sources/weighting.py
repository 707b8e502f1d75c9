"""Giving the models of a status table the weights in a user's file."""

from pathlib import Path

import attrs

from fishframe.sources.estimates import StatusTable
from fishframe.sources.weights import read_weights


def weighted(table: StatusTable, weights: str | Path | None) -> StatusTable:
    """The table as it is, if there is no file of weights."""
    if weights is None:
        return table
    if table.models["weight"].nunique() > 1:
        table = table.noting("The file of weights replaces the table's own.")
    return attrs.evolve(table, models=table.models.assign(weight=read_weights(Path(weights), table)))
