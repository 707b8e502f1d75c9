"""The three stocks as their assessments have them: four seasons, with recruits settling at the start of each.

A schedule is one set of growth and natural mortality at age, which several assessment models may share.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from attrs import frozen

from fishframe import BevertonHolt, Biology, FMeasure, Morph, Stock, setting
from fishframe_tuna.tropical.published import BIGEYE_MATURITY, SPECIES, YEAR_COUNT, Array, series, table

# The normal spread of length is represented by the points of a Gauss-Hermite rule, in standard deviations.
_POINTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
SIZE_SHARES = _WEIGHTS / _WEIGHTS.sum()
"""The share of an age class at each of the lengths along the last axis of `Sizes`."""

_SEASONS = 4
MID_SEASON = 0.5
"""Fish are caught with the size that they have this far into a season."""
_QUARTERLY_MORPHS = tuple(Morph(share=0.25, birth_season=season) for season in (1, 2, 3, 4))

# The assessments do not say what their summary F is. Catch divided by it comes to the biomass of ages 1 and up, from
# the unfished years to the last, so it is taken to be that exploitation rate.
_EXPLOITATION = FMeasure(method="exploitation", min_age=1)


class Sizes(NamedTuple):
    """The normal spread of length in each age class, [season, morph, age, point]."""

    length: Array
    """Centimetres."""
    weight: Array
    """Kilograms."""


class _AtAge(NamedTuple):
    """The means over the spread of length, for the fields of `Biology` with the same names."""

    natural_mortality: Array
    weight: Array
    catch_weight: Array
    maturity: Array
    fecundity: Array
    length: Array
    length_cv: Array


def _by_true_age(stock: str, schedule: str, quantity: str, into_season: float = 0.0) -> Array:
    """A published quantity as [season, morph, age].

    A fish born in a later quarter is that much younger than its age class.
    """
    rows = table("schedules", stock)
    row = next(row for row in rows if row["schedule"] == schedule and row["quantity"] == quantity)
    by_quarter = series(row["by_quarter"])
    season, morph, age = np.ogrid[:_SEASONS, :_SEASONS, : len(by_quarter) // _SEASONS]
    quarters_lived = _SEASONS * age + season - morph + into_season
    return np.asarray(np.interp(quarters_lived, np.arange(len(by_quarter)), by_quarter))


def _length_cv(stock: str, mean_length: Array) -> Array:
    """The CV changes evenly with length, from that of age 1 to that of the largest fish."""
    length_at_age_1 = mean_length[0, 0, 1]
    return np.asarray(np.interp(mean_length, [length_at_age_1, mean_length.max()], SPECIES[stock].length_cv))


@cache
def sizes(stock: str, schedule: str, into_season: float) -> Sizes:
    """The sizes when the share `into_season` of each season has passed."""
    species = SPECIES[stock]
    mean_length = _by_true_age(stock, schedule, "length", into_season)
    cv = _length_cv(stock, mean_length)
    length = np.maximum(mean_length[..., None] * (1 + cv[..., None] * _POINTS), 0.0)
    a, b = species.length_weight
    return Sizes(length=length, weight=a * length**b)


@cache
def _at_age(stock: str, schedule: str) -> _AtAge:
    at_start = sizes(stock, schedule, 0.0)
    mortality = _by_true_age(stock, schedule, "mortality")
    maturity_at_length = SPECIES[stock].maturity_at_length
    if maturity_at_length is None:
        # Bigeye's M and maturity are given by age class, which a fish enters on 1 January whenever it was born.
        mortality = mortality[0, 0]
        mature = np.array(BIGEYE_MATURITY)[:, None] * np.ones_like(at_start.length)
    else:
        length_50, slope = maturity_at_length
        mature = 1 / (1 + np.exp(-slope * (at_start.length - length_50)))
    length = _by_true_age(stock, schedule, "length", MID_SEASON)
    return _AtAge(
        natural_mortality=mortality,
        weight=at_start.weight @ SIZE_SHARES,
        catch_weight=sizes(stock, schedule, MID_SEASON).weight @ SIZE_SHARES,
        maturity=np.minimum(mature @ SIZE_SHARES, 1.0),
        fecundity=(mature * at_start.weight) @ SIZE_SHARES,
        length=length,
        length_cv=_length_cv(stock, length),
    )


@cache
def schedule_of(stock: str, model: str) -> str:
    """The name of the schedule that an assessment model uses."""
    return next(row["schedule"] for row in table("models", stock) if row["model"] == model)


@frozen(kw_only=True)
class TunaStock(Stock):
    """Assessment models of one stock, with R0 scaled to give each its published SSB0."""

    stock: str = setting(..., "The stock", choices=tuple(SPECIES))
    models: tuple[str, ...] = setting(..., "The models' names")
    deviations: tuple[tuple[float, ...], ...] = setting(
        ..., "Each one's log recruitment deviations from 1950; zero from their end to 2022"
    )

    def biology(self, seasons: Array) -> list[Biology]:
        published = {row["model"]: row for row in table("models", self.stock)}
        return [
            self._model(published[name], deviations)
            for name, deviations in zip(self.models, self.deviations, strict=True)
        ]

    def _model(self, row: dict[str, str], deviations: tuple[float, ...]) -> Biology:
        at_age = _at_age(self.stock, row["schedule"])
        return Biology(
            name=row["model"],
            ages=range(at_age.weight.shape[-1]),
            morphs=_QUARTERLY_MORPHS,
            natural_mortality=at_age.natural_mortality,
            weight=at_age.weight,
            catch_weight=at_age.catch_weight,
            maturity=at_age.maturity,
            fecundity=at_age.fecundity,
            length=at_age.length,
            length_cv=at_age.length_cv,
            f_measure=_EXPLOITATION,
            recruitment=BevertonHolt(
                ssb0=float(row["ssb0"]),
                steepness=float(row["steepness"]),
                flat_top=SPECIES[self.stock].flat_top,
                sigma=float(row["sigma_r"]),
                deviations=deviations + (0.0,) * (YEAR_COUNT - len(deviations)),
            ),
        )
