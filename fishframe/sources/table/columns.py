"""The columns of a table of results, and the spellings by which they are known."""

from collections.abc import Callable
from pathlib import Path

from fishframe.tables.reshape import gather_quantities, read_labels
from fishframe.tables.user_table import UserTable

RATIOS = ("stock", "harvest")
"""The columns of SSB/SSBmsy and of F/Fmsy."""

VAGUE_SPELLINGS = ("ssbratio", "fratio")
"""The spellings that do not say what their ratio is to."""

SPELLINGS = {
    "year": ("yr", "years", "fyear", "fishingyear", "año", "année"),
    "stock": ("sbsbmsy", "ssbssbmsy", "ssbsbmsy", "ssbbmsy", "ssmsy", "ssbratio", "bbmsy", "boverbmsy"),
    "harvest": ("ffmsy", "foverfmsy", "fratio"),
    "model": ("run", "modelname", "om"),
    "iter": ("iteration", "draw", "replicate", "sim"),
    "catch": ("tac", "quota", "catcht", "catchlevel"),
    "effort": ("effortmultiplier", "effortlevel", "effortscalar"),
    "weight": ("weights", "wt", "weighting", "modelweight"),
    "stock_se": ("stocksd", "sestock"),
    "harvest_se": ("harvestsd", "seharvest"),
    "corr": ("correlation", "cor", "rho"),
}
"""For each column, its other spellings, without case, spaces or punctuation."""


_ROLES_OF_ABSOLUTE_VALUES = ("ssb", "f", "ssbse", "fse", "ssbreference", "freference")
"""In plain form. A column has one of these only where a ratio is made from SSB or F itself."""


def open_table(path: Path, first_check: Callable[[UserTable], None] | None = None) -> UserTable:
    """Read a table of results as it stands."""
    return UserTable(
        path,
        SPELLINGS,
        (*RATIOS, "stock_se", "harvest_se"),
        open_roles=_ROLES_OF_ABSOLUTE_VALUES,
        may_hold_names=["stock"],
        first_check=first_check,
    )


def give_each_ratio_a_column(table: UserTable) -> None:
    """Reshape a long or a wide table, so that each ratio and each standard error has a column."""
    gather_quantities(table, ["year", "model"])
    read_labels(table, "year")
