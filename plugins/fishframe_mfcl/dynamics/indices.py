"""The index fisheries of a catch-conditioned run. They have a token catch, and their CPUE is printed as logs."""

import numpy as np

import fishframe as ff
from fishframe_mfcl.dynamics.fisheries import Fishery
from fishframe_mfcl.dynamics.inputs import MONTHS_A_SEASON, Inputs
from fishframe_mfcl.reading.blocks import Array

_CATCH_CONDITIONED = 2
"""The value of age flag 92."""
_TOKEN_SHARE = 1e-4
"""An index fishery that takes more than this share of some year's catch is a fleet too."""
_STILL_RUNNING = 5
"""An index goes on if it has a value in this many last years."""
_FEWEST_YEARS = 5
_LARGEST_LOG = 50.0
_LARGEST_AUTOCORRELATION = 0.95
_LARGEST_SIGMA = 3.0


def index_fisheries(inputs: Inputs) -> list[int]:
    """Their positions among the fisheries."""
    if inputs.parameters.age_flag(92) != _CATCH_CONDITIONED:
        return []
    return [int(position) for position in np.flatnonzero(inputs.parameters.fish_flag(92) > 0)]


def has_token_catch(tonnes: Array, position: int) -> bool:
    """`tonnes` is [fishery, year, season]."""
    by_year = tonnes.sum(axis=2)
    return bool(by_year[position].sum() <= _TOKEN_SHARE * by_year.sum())


def read_indices(
    inputs: Inputs, fisheries: list[Fishery], is_in_weight: list[bool], areas: tuple[str, ...]
) -> tuple[dict[str, ff.Index], list[str]]:
    """By name, the indices that go on into the future, and a note on any that do not."""
    positions = index_fisheries(inputs)
    if not positions:
        return {}, [ff.Note("The run has no index fisheries, so a rule has no index to read.", topic="indices")]
    observed = inputs.report.records("Observed CPUE", checked=False)
    predicted = inputs.report.records("Predicted CPUE", checked=False)

    indices = {}
    left_out = []
    for position in positions:
        fishery = fisheries[position]
        logs = _yearly_means(fishery, observed[position])
        residuals = logs - _yearly_means(fishery, predicted[position])
        known = np.flatnonzero(np.isfinite(residuals))
        if len(known) < _FEWEST_YEARS or known[-1] < len(logs) - _STILL_RUNNING:
            left_out.append(fishery.name)
            continue
        seasons = np.unique(fishery.month_of_record // MONTHS_A_SEASON)
        indices[fishery.name] = ff.Index(
            stock="",
            units="biomass" if is_in_weight[position] else "numbers",
            areas=(areas[fishery.region],),
            season=int(seasons[0]) + 1 if len(seasons) == 1 else None,
            into_season=0.5 if len(seasons) == 1 else 0.0,
            error=_error(residuals),
            first_year=inputs.sizes.years[known[0]],
            published=tuple(np.exp(logs[known[0] : known[-1] + 1]).tolist()),
        )
    notes: list[str] = []
    if left_out:
        sentence = f"Indices that have ended or are too short are not carried on: {', '.join(left_out)}."
        notes.append(ff.Note(sentence, topic="indices"))
    return indices, notes


def _yearly_means(fishery: Fishery, logs: Array) -> Array:
    """A year that lacks some of the usual records is left out, since the seasons differ."""
    years = len(fishery.catch)
    is_usable = np.abs(logs) < _LARGEST_LOG
    counts = np.bincount(fishery.year_of_record[is_usable], minlength=years)
    totals = np.bincount(fishery.year_of_record[is_usable], logs[is_usable], minlength=years)
    usual_count = np.median(counts[counts > 0]) if counts.any() else 1
    return np.where(counts >= usual_count, totals / np.maximum(counts, 1), np.nan)


def _error(residuals: Array) -> ff.ObservationError:
    centred = residuals - np.nanmean(residuals)
    variance = float(np.nanmean(centred**2))
    products = centred[1:] * centred[:-1]
    autocorrelation = float(np.nansum(products) / np.nansum(centred**2)) if variance > 0 else 0.0
    return ff.ObservationError(
        sigma=min(variance**0.5, _LARGEST_SIGMA),
        autocorrelation=float(np.clip(autocorrelation, -_LARGEST_AUTOCORRELATION, _LARGEST_AUTOCORRELATION)),
    )
