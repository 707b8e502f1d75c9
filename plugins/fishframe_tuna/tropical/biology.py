"""The three stocks as their assessments have them: four seasons, with recruits settling at the start of each."""

from functools import cache
from typing import NamedTuple

import numpy as np
from attrs import frozen

from fishframe import BevertonHolt, Biology, FMeasure, Morph, Stock, setting
from fishframe_tuna.tropical.published import BIGEYE_MATURITY, FIRST_YEAR, LAST_YEAR, SPECIES, Array, series, table

_POINTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
SIZE_SHARES = _WEIGHTS / _WEIGHTS.sum()
"""The share of an age class at each of the lengths along the last axis of `Sizes`."""

_QUARTERLY = tuple(Morph(share=0.25, birth_season=season) for season in (1, 2, 3, 4))

# The assessments do not say what their summary F is. Catch divided by it comes to the biomass of ages 1 and up, from
# the unfished years to the last, so it is taken to be that exploitation rate.
_EXPLOITATION = FMeasure(method="exploitation", min_age=1)


class Sizes(NamedTuple):
    """The normal spread of length in each age class, [season, morph, age, point]."""

    length: Array
    weight: Array


def _by_true_age(stock: str, schedule: str, quantity: str, into_season: float = 0.0) -> Array:
    """[season, morph, age]. A fish born in a later quarter is that much younger than its age class."""
    row = next(r for r in table("schedules", stock) if (r["schedule"], r["quantity"]) == (schedule, quantity))
    by_quarter = series(row["by_quarter"])
    season, morph, age = np.ogrid[:4, :4, : len(by_quarter) // 4]
    return np.asarray(np.interp(4 * age + season - morph + into_season, np.arange(len(by_quarter)), by_quarter))


@cache
def sizes(stock: str, schedule: str, into_season: float) -> Sizes:
    species, mean = SPECIES[stock], _by_true_age(stock, schedule, "length", into_season)
    cv = np.interp(mean, [mean[0, 0, 1], mean.max()], species.length_cv)
    length = np.maximum(mean[..., None] * (1 + cv[..., None] * _POINTS), 0.0)
    return Sizes(length, species.length_weight[0] * length ** species.length_weight[1])


@cache
def _schedules(stock: str, schedule: str) -> dict[str, Array]:
    start, mortality = sizes(stock, schedule, 0.0), _by_true_age(stock, schedule, "mortality")
    if (ogive := SPECIES[stock].maturity_at_length) is None:
        # Bigeye's M and maturity are given by age class, which a fish enters on 1 January whenever it was born.
        mortality, mature = mortality[0, 0], np.array(BIGEYE_MATURITY)[:, None] * np.ones_like(start.length)
    else:
        mature = 1 / (1 + np.exp(-ogive[1] * (start.length - ogive[0])))
    return {
        "natural_mortality": mortality,
        "weight": start.weight @ SIZE_SHARES,
        "catch_weight": sizes(stock, schedule, 0.5).weight @ SIZE_SHARES,
        "maturity": np.minimum(mature @ SIZE_SHARES, 1.0),
        "fecundity": (mature * start.weight) @ SIZE_SHARES,
    }


@cache
def schedule_of(stock: str, model: str) -> str:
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
        return [self._model(published[name], known) for name, known in zip(self.models, self.deviations, strict=True)]

    def _model(self, row: dict[str, str], deviations: tuple[float, ...]) -> Biology:
        at_age = _schedules(self.stock, row["schedule"])
        return Biology(
            name=row["model"],
            ages=range(at_age["weight"].shape[-1]),
            morphs=_QUARTERLY,
            natural_mortality=at_age["natural_mortality"],
            weight=at_age["weight"],
            catch_weight=at_age["catch_weight"],
            maturity=at_age["maturity"],
            fecundity=at_age["fecundity"],
            f_measure=_EXPLOITATION,
            recruitment=BevertonHolt(
                ssb0=float(row["ssb0"]),
                steepness=float(row["steepness"]),
                flat_top=SPECIES[self.stock].flat_top,
                sigma=float(row["sigma_r"]),
                deviations=deviations + (0.0,) * (LAST_YEAR - FIRST_YEAR + 1 - len(deviations)),
            ),
        )
