"""A simulated stock whose weights, M and maturity change, as Lowestoft files and as TAF tables."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

YEARS = np.arange(2001, 2013)
AGES = np.arange(1, 6)
SURVEY_TIME = 0.25
LOWESTOFT = {"catch": "cn", "cw": "cw", "sw": "sw", "m": "nm", "maturity": "mo", "pf": "pf", "pm": "pm"}
TAF = {"catch": "catage", "cw": "wcatch", "sw": "wstock", "m": "natmort", "maturity": "maturity"}
TAF |= {"pf": "propf", "pm": "propm"}


def simulate(seed=0, noise=0.0):
    """Each array is [year, age], with fish in thousands. The last age is a plus group, with the F of the age below."""
    random = np.random.default_rng(seed)
    shape = (len(YEARS), len(AGES))
    m = random.uniform(0.15, 0.45, shape).round(3)
    sw = (AGES**1.5 * random.uniform(0.8, 1.2, shape)).round(3)
    f = np.outer(random.uniform(0.3, 0.6, len(YEARS)), [0.2, 0.6, 1, 1, 1])
    n = np.empty(shape)
    n[0] = 9000 * np.exp(-0.6 * AGES)
    n[:, 0] = random.lognormal(9, 0.3, len(YEARS))
    for year in range(1, len(YEARS)):
        left = n[year - 1] * np.exp(-f[year - 1] - m[year - 1])
        n[year, 1:] = left[:-1]
        n[year, -1] += left[-1]
    stock = SimpleNamespace(n=n, f=f, m=m, sw=sw, cw=(1.25 * sw).round(3))
    stock.maturity = np.minimum(AGES / 4 * random.uniform(0.8, 1, shape), 1).round(3)
    stock.pf = np.broadcast_to([0.1, 0.2, 0.3, 0.3, 0.3], shape)
    stock.pm = np.full(shape, 0.4)
    stock.catch = n * f / (f + m) * -np.expm1(-f - m)
    stock.survey = 0.01 * (n * np.exp(-SURVEY_TIME * (f + m)))[:, :-1] * random.lognormal(0, noise, (len(YEARS), 4))
    stock.ssb = (n * np.exp(-stock.pf * f - stock.pm * m) * sw * stock.maturity).sum(axis=1)
    return stock


def rows_of(values):
    return ["\t".join(f"{value:.12g}" for value in row) for row in values]


def write_lowestoft(folder, stock):
    folder.mkdir()
    for quantity, name in LOWESTOFT.items():
        values = getattr(stock, quantity)
        form, values = {"pf": (2, values[:1]), "pm": (3, values[:1, :1])}.get(quantity, (1, values))
        lines = [f"Açores {name}", "1 2", f"{YEARS[0]} {YEARS[-1]}", "1 5", str(form), *rows_of(values)]
        (folder / f"{name}.dat").write_text("\n".join(lines) + "\n", encoding="utf-8")
    effort = np.arange(1.0, len(YEARS) + 1)[:, None]
    lines = ["Surveys", "101", "Spring", f"{YEARS[0]} {YEARS[-1]}", "1 1 0.2 0.3", "1 4"]
    lines += rows_of(np.hstack([effort, effort * stock.survey]))
    (folder / "survey.dat").write_text("\n".join(lines) + "\n")
    return folder


def write_taf(folder, stock):
    folder.mkdir(parents=True)
    for quantity, name in (TAF | {"survey": "survey"}).items():
        values = getattr(stock, quantity)
        table = pd.DataFrame(values, pd.Index(YEARS, name="Year"), ["1", "2", "3", "4", "5+"][: values.shape[1]])
        table.to_csv(folder / f"{name}.csv", float_format="%.12g")
    return folder
