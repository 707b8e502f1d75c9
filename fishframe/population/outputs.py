"""The age-structured model's results, as labelled variables."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array, by_year, divide
from fishframe.components.operating_model import Record
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.annual_cycle import sum_by
from fishframe.population.engine.year_state import Annal


def record(model: Conditioned, annals: Sequence[Annal], skipped: int) -> Record:
    """All years but the first `skipped`. What does not change by year goes with the first."""
    engine, msy, projected = model.engine, model.msy, len(annals) > len(model.history)
    years, annals = range(model.first_year + skipped, model.first_year + len(annals)), annals[skipped:]
    series = {
        name: by_year([getattr(year, name) for year in annals])
        for name in ("ssb", "catch", "recruits", "f", "shortfall")
    }
    scale = np.array([model.scale_in(year) for year in years])
    series["ssb_ratio"] = divide(series["ssb"], msy.ssb[..., None] * scale)
    series["f_ratio"] = divide(series["f"], msy.f[..., None])
    variables: Record = {name: (("stock", "replicate", "year"), values) for name, values in series.items()}
    if not skipped:
        variables |= _constants(model)
    variables["fleet"] = (("fleet",), np.array(list(model.fleets)))

    pairs = model.pairs
    link_catch = by_year([year.yearly_link_catch for year in annals])
    by_pair = {"fleet_catch": sum_by(pairs.pair_of, link_catch, pairs.count)}
    if projected:
        by_pair["fleet_effort"] = _projected([year.effort for year in annals])
        by_pair["choke"] = _projected([year.choke for year in annals])
    for name, values in by_pair.items():
        # These are most of a results file, and seven digits are more than they are read to.
        table = np.zeros((len(model.fleets), len(engine.populations), *values.shape[1:]), dtype=np.float32)
        table[pairs.fleet_of, pairs.stock_of] = values
        variables[name] = (("fleet", "stock", "replicate", "year"), table)

    if model.record_seasons:
        variables["season"] = (("season",), 1 + np.arange(len(engine.fishery.seasons)))
    if model.record_seasons and projected:
        mature, ssb0 = _projected([year.mature_biomass for year in annals]), [one.ssb0 for one in model.recruiting]
        unfished, at_msy = msy.profile[..., None] * np.array([ssb0, msy.ssb])[:, None, ..., None]
        dims = ("season", "stock", "replicate", "year")
        variables["season_ssb_ratio"] = (dims, divide(mature, at_msy * scale, np.nan))
        variables["season_depletion"] = (dims, divide(mature, unfished, np.nan))

    if len(engine.fishery.areas) > 1:
        variables["area"] = (("area",), np.array(engine.fishery.areas))
        biomass = by_year([year.biomass_by_area for year in annals])
        catch = np.zeros_like(biomass)
        np.add.at(catch, (engine.stock_of, engine.area_of), link_catch)
        variables["biomass_by_area"] = (("stock", "area", "replicate", "year"), biomass)
        variables["catch_by_area"] = (("stock", "area", "replicate", "year"), catch)
    return variables


def _constants(model: Conditioned) -> Record:
    msy, populations = model.msy, model.engine.populations
    constants = {
        "model": np.array([[biology.name for biology in population.models] for population in populations]),
        "r0": np.array([one.r0 for one in model.recruiting]),
        "ssb0": np.array([one.ssb0 for one in model.recruiting]),
        "ssb_msy": msy.ssb,
        "f_msy": msy.f,
        "msy": msy.msy,
        "f_msy_at_limit": msy.at_limit,
    }
    return {name: (("stock", "replicate"), values) for name, values in constants.items()}


def _projected(years: list[Array | None]) -> Array:
    """Stack by year, with NaN for the years of history, which come first."""
    known = [values for values in years if values is not None]
    return by_year([np.full_like(known[0], np.nan)] * (len(years) - len(known)) + known)
