"""A metier's F by year and age, as an F and a selectivity in each year."""

from collections.abc import Mapping, Sequence
from typing import cast

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known, within
from fishframe.components.fleet import Fleet, Metier
from fishframe.components.stock import Biology
from fishframe.population.selectivity import SelectivityAtAge
from fishframe.population.specification.given.readings import ByYear

_MEAN_MEASURES = ("mean", "mean-z-minus-m")


def with_f_and_selectivity(fleet: Fleet, models: Mapping[str, Sequence[Biology]]) -> Fleet:
    """The fleet with no `f_at_age`. Its tables must have been read. `models` has each stock's grid."""
    if not any(metier.f_at_age for metier in fleet.metiers.values()):
        return fleet
    metiers = {}
    for name, metier in fleet.metiers.items():
        with within(f"metiers.{name}"):
            require_known("stock", metier.f_at_age, models, "f_at_age")
            metiers[name] = _split(metier, models)
    return attrs.evolve(fleet, metiers=metiers)


def _split(metier: Metier, models: Mapping[str, Sequence[Biology]]) -> Metier:
    """Selectivity is scaled as the stock measures F, so the same F means the same under another selectivity."""
    f = dict(metier.f)
    selectivity = dict(metier.selectivity)
    for stock, table in metier.f_at_age.items():
        given = cast(ByYear, table)
        at_age = np.array([*given.years.values(), given.usual])
        if not at_age[-1].any():
            cause = "is zero at every age in the projection, so nothing says how it would fish."
            raise InputError(f"{cause} Give the table a `future`, or leave the metier out.", f"f_at_age.{stock}")
        *levels, usual_level = _levels(at_age, models[stock][0]).tolist()
        by_year = {
            year: tuple((values / level).tolist())
            for year, values, level in zip(given.years, at_age, levels, strict=False)
            if level > 0
        }
        usual = tuple((at_age[-1] / usual_level).tolist())
        f[stock] = tuple(levels)
        selectivity[stock] = SelectivityAtAge(values=ByYear(file=given.file, usual=usual, years=by_year))
    return attrs.evolve(metier, f=f, selectivity=selectivity, f_at_age={})


def _levels(at_age: Array, model: Biology) -> Array:
    """The mean of each row over the stock's ages for F, if that is its measure, and otherwise the row's peak."""
    peak: Array = at_age.max(axis=1)
    measure = model.f_measure
    ages = np.asarray(model.ages)
    is_measured = (ages >= (measure.min_age or 0)) & (
        ages <= (ages[-1] if measure.max_age is None else measure.max_age)
    )
    if measure.method not in _MEAN_MEASURES or not is_measured.any():
        return peak
    mean: Array = at_age[:, is_measured].mean(axis=1)
    # A metier may take only other ages than those.
    return mean if ((mean > 0) == (peak > 0)).all() else peak
