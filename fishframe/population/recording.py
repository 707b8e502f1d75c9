"""The age-structured model's results, as labelled variables."""

from collections.abc import Sequence

import numpy as np

from fishframe.components.arrays import Array, divide
from fishframe.components.operating_model import Record
from fishframe.population.annals import Annal
from fishframe.population.conditioned import Conditioned
from fishframe.population.engine import sum_by


def record(model: Conditioned, annals: Sequence[Annal]) -> Record:
    engine, msy = model.engine, model.msy
    years = range(model.first_year, model.first_year + len(annals))
    series = {
        name: np.stack([getattr(year, name) for year in annals], axis=-1)
        for name in ("ssb", "catch", "recruits", "f", "shortfall")
    }
    scale = np.array([model.scale_in(year) for year in years])
    series["ssb_ratio"] = divide(series["ssb"], msy.ssb[..., None] * scale)
    series["f_ratio"] = divide(series["f"], msy.f[..., None])
    constants = {
        "model": np.array([[biology.name for biology in population.models] for population in engine.populations]),
        "r0": np.array([one.r0 for one in model.recruiting]),
        "ssb0": np.array([one.ssb0 for one in model.recruiting]),
        "ssb_msy": msy.ssb,
        "f_msy": msy.f,
        "msy": msy.msy,
        "f_msy_at_limit": msy.at_limit,
    }
    variables: Record = {name: (("stock", "replicate", "year"), values) for name, values in series.items()}
    variables |= {name: (("stock", "replicate"), values) for name, values in constants.items()}
    variables["fleet"] = (("fleet",), np.array(list(model.fleets)))

    pairs = model.pairs
    link_catch = np.stack([year.link_catch.sum(axis=0) for year in annals], axis=-1)
    by_pair = {"fleet_catch": sum_by(pairs.pair_of, link_catch, pairs.count)}
    if len(annals) > len(model.history):
        by_pair["fleet_effort"] = _projected([year.effort for year in annals])
        by_pair["choke"] = _projected([year.choke for year in annals])
    for name, values in by_pair.items():
        # These are most of a results file, and seven digits are more than they are read to.
        table = np.zeros((len(model.fleets), len(engine.populations), *values.shape[1:]), dtype=np.float32)
        table[pairs.fleet_of, pairs.stock_of] = values
        variables[name] = (("fleet", "stock", "replicate", "year"), table)

    if model.record_seasons:
        variables["season"] = (("season",), 1 + np.arange(len(engine.fishery.seasons)))
    if model.record_seasons and len(annals) > len(model.history):
        mature = _projected([year.mature_biomass for year in annals])
        unfished, at_msy = msy.profile[..., None] * np.array([constants["ssb0"], msy.ssb])[:, None, ..., None]
        dims = ("season", "stock", "replicate", "year")
        variables["season_ssb_ratio"] = (dims, divide(mature, at_msy * scale, np.nan))
        variables["season_depletion"] = (dims, divide(mature, unfished, np.nan))

    if len(engine.fishery.areas) > 1:
        variables["area"] = (("area",), np.array(engine.fishery.areas))
        biomass = np.stack([year.biomass_by_area for year in annals], axis=-1)
        catch = np.zeros_like(biomass)
        np.add.at(catch, (engine.stock_of, engine.area_of), link_catch)
        variables["biomass_by_area"] = (("stock", "area", "replicate", "year"), biomass)
        variables["catch_by_area"] = (("stock", "area", "replicate", "year"), catch)
    return variables


def _projected(by_year: list[Array | None]) -> Array:
    """Stack by year, with NaN for the years of history, which come first."""
    known = [values for values in by_year if values is not None]
    return np.stack([np.full_like(known[0], np.nan)] * (len(by_year) - len(known)) + known, axis=-1)
