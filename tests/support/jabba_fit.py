"""A made-up JABBA fit, simulated here on its own and laid out as JABBA saves one."""

import numpy as np
import pandas as pd

import r_writer as r

FIRST_YEAR = 1996
Q = {"old": 2e-4, "survey": 1e-3}
SIGMA = {"old": 0.3, "survey": 0.1}


def year_ahead(biomass, catch, k, rate, m, p_lim=0.0, floor=0.001):
    p = biomass / k
    production = rate / (m - 1) * p * (1 - p ** (m - 1))
    production = np.where(p > p_lim, production, production * p / max(p_lim, 1e-9))
    return k * np.maximum(p + production - catch / k, floor)


def make(seed=1, draws=60, years=25, first_year=FIRST_YEAR, k=10_000.0, shape=2.0, p_lim=0.0, trajectories=True):
    """The list, as a dict. The index "old" ends half way."""
    random = np.random.default_rng(seed)
    yr = first_year + np.arange(years)
    catch = np.interp(yr, [FIRST_YEAR, FIRST_YEAR + 14, FIRST_YEAR + 24], [300, 1150, 700])
    ks, rates = np.array([[k], [0.4]]) * random.lognormal(0, 0.05, (2, draws))
    m = np.full(draws, shape)
    errors = random.normal(0, 0.04, (years, draws))
    biomass = np.empty((years, draws))
    biomass[0] = ks * np.exp(errors[0])
    for year in range(1, years):
        biomass[year] = year_ahead(biomass[year - 1], catch[year - 1], ks, rates, m, p_lim) * np.exp(errors[year])
    b_msy, f_msy = ks * m ** (-1 / (m - 1)), rates / m
    f = catch[:, None] / biomass
    series = {"B": biomass, "F": f, "BBmsy": biomass / b_msy, "FFmsy": f / f_msy, "BB0": biomass / ks}
    quantiles = np.array([np.quantile(values, [0.5, 0.025, 0.975], axis=1) for values in series.values()]).T

    # The data are the same whatever the seed, as those of a grid's scenarios are.
    trend = np.interp(yr, [FIRST_YEAR, FIRST_YEAR + 24], [10_000, 5_500]) * (1 + 0.05 * np.sin(yr))
    cpue = {name: q * trend for name, q in Q.items()}
    cpue["old"][yr > FIRST_YEAR + 12] = r.NA
    labels = [str(year) for year in yr]
    sigmas = np.broadcast_to(list(SIGMA.values()), (years, 1, 2))
    settings = {"model.type": "Pella", "Plim": p_lim, "add.catch.CV": False, "sets.q": [1, 2], "catch.metric": "(t)"}
    q = {f"q.{number}": q * random.lognormal(0, 0.05, draws) for number, q in enumerate(Q.values(), 1)}
    points = {"k": ks, "bmsy": b_msy, "fmsy": f_msy, "msy": b_msy * f_msy}
    fit = {
        "scenario": f"s{seed}",
        "settings": settings | {"I": r.array(np.column_stack(list(cpue.values())))},
        "inputseries": {"cpue": pd.DataFrame({"Yr": yr, **cpue})},
        "yr": yr,
        "catch": catch,
        "cpue.hat": r.array(sigmas, (labels, ["obserror"], list(Q))),
        "timeseries": r.array(quantiles, (labels, ["mu", "lci", "uci"], list(series))),
        "refpts": pd.DataFrame({name: [np.median(values), np.log(values).std()] for name, values in points.items()}),
        "pars_posterior": pd.DataFrame({"K": ks, "r": rates, "m": m, **q, "sigma2": 0.04**2}),
        "kobe": pd.DataFrame({"yr": yr[-1], "stock": series["BBmsy"][-1], "harvest": series["FFmsy"][-1]}),
    }
    if trajectories:
        columns = {"B": biomass, "H": f, "Bdev": errors}
        by_row = {name: values.ravel() for name, values in columns.items()}
        fit["kbtrj"] = pd.DataFrame({"year": np.repeat(yr, draws), "type": "fit", **by_row})
    return fit


def write(path, **options):
    """Save a fit, and give it."""
    fit = make(**options)
    r.save(path, jabba=fit)
    return fit
