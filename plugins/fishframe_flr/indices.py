"""The indices that a rule can read: SAM's own surveys, or else one that is made up."""

from typing import NamedTuple

import numpy as np

import fishframe as ff
from fishframe_flr.stock import Array, StoredStock, Survey, Tables

MADE_UP = "made-up"
_MADE_UP_SIGMA = 0.2
_LEAST_YEARS = 5
_YEARS_THAT_A_RULE_READS = 3


class Indices(NamedTuple):
    by_name: dict[str, ff.Index]
    selectivity: dict[str, Array | None]
    """At age. None stands for each year's maturity."""
    sentences: list[str]


def indices_of(stock: StoredStock, tables: Tables) -> Indices:
    """`tables` are one iteration's, over the assessed years."""
    indices = Indices({}, {}, [])
    for survey in stock.surveys:
        _add_survey(indices, survey, stock, tables)
    if indices.by_name:
        indices.sentences.append(
            "Each survey is simulated as one index of biomass: its numbers at age times the stock's weights. Its "
            "catchability at age and its error are FITTED here, to SAM's numbers."
        )
    recent = [np.array(index.published)[-_YEARS_THAT_A_RULE_READS:] for index in indices.by_name.values()]
    if not any(np.isfinite(values).all() for values in recent):
        mature = (tables.numbers * tables.weight * tables.maturity)[0, :, stock.spawning_season - 1].sum(axis=(1, 2))
        indices.by_name[MADE_UP] = ff.Index(
            stock="",
            season=stock.spawning_season,
            error=ff.ObservationError(sigma=_MADE_UP_SIGMA),
            first_year=stock.years.start,
            published=tuple(np.where(mature > 0, mature / mature.mean(), np.nan).tolist()),
            scale_only=True,
        )
        indices.selectivity[MADE_UP] = None
        indices.sentences.append(
            f'The index "{MADE_UP}" is MADE UP, and is no real survey. It is the mature biomass, with an assumed '
            f"lognormal error of {_MADE_UP_SIGMA}."
        )
    return indices


def _add_survey(indices: Indices, survey: Survey, stock: StoredStock, tables: Tables) -> None:
    values = survey.values[: len(stock.assessed_years)]
    numbers = (tables.numbers * np.exp(-survey.timing * (tables.f + tables.m)))[0, :, 0, 0]
    weight = tables.weight[0, :, 0, 0]
    seen = np.flatnonzero(np.isfinite(values).any(axis=0))
    selectivity = None
    if survey.is_of_ssb:
        published = values[:, 0]
        expected = (numbers * weight * tables.maturity[0, :, 0, 0]).sum(axis=1)
    elif seen.size:
        published, selectivity = _as_biomass(values, seen, numbers, weight, survey.has_plus_group)
        expected = (numbers * weight * selectivity).sum(axis=1)
    else:
        published = expected = np.zeros(len(values))

    is_known = (published > 0) & (expected > 0)
    if is_known.sum() < _LEAST_YEARS:
        indices.sentences.append(f"The survey {survey.name} is left out: it gives a biomass in too few years.")
        return
    first = int(is_known.argmax())
    sigma = float(np.log(published[is_known] / expected[is_known]).std(ddof=1))
    indices.by_name[survey.name] = ff.Index(
        stock="",
        season=1,
        into_season=survey.timing,
        error=ff.ObservationError(sigma=min(sigma, 3.0), bias_corrected=False),
        first_year=stock.years.start + first,
        published=tuple(np.where(is_known, published, np.nan)[first:].tolist()),
    )
    indices.selectivity[survey.name] = selectivity


def _as_biomass(
    values: Array, seen: np.ndarray, numbers: Array, weight: Array, has_plus_group: bool
) -> tuple[Array, Array]:
    """The index by year, and its selectivity at age. A year that lacks an age is a gap."""
    oldest = seen[-1]
    fish = numbers.copy()
    weight = weight.copy()
    if has_plus_group:
        fish[:, oldest] = numbers[:, oldest:].sum(axis=1)
        weight[:, oldest] = np.average(weight[:, oldest:], axis=1, weights=numbers[:, oldest:])
    catchability = np.zeros(numbers.shape[1])
    catchability[seen] = np.exp(np.nanmean(np.log(values[:, seen] / fish[:, seen]), axis=0))
    if has_plus_group:
        catchability[oldest:] = catchability[oldest]
    return (values * weight)[:, seen].sum(axis=1), catchability / catchability.max()
