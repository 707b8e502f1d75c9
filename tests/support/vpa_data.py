"""A simulated stock, as observations, as tables and as VPA-2BOX's files."""

import numpy as np
import pandas as pd

import fishframe as ff
from fishframe_vpa import Vpa, VpaIndex


def simulate(seed=0, years=20, ages=6, noise=0.0, indices=4, replicates=1):
    """Gives the estimator, its observations, and the true numbers (thousands) and F. The F-ratio is 1."""
    random = np.random.default_rng(seed)
    age = np.arange(1, ages + 1)
    m = 0.1 + 0.3 / age
    weight = 100 * (1 - np.exp(-0.3 * age)) ** 3
    f = np.outer(random.uniform(0.1, 0.4, years), np.minimum(age / (0.6 * ages), 1))
    n = np.empty((years, ages))
    n[0] = 1000 * np.exp(-0.4 * age)
    n[:, 0] = random.lognormal(7, 0.4, years)
    for y in range(1, years):
        left = n[y - 1] * np.exp(-f[y - 1] - m)
        n[y, 1:] = left[:-1]
        n[y, -1] += left[-1]
    catch = n * f / (f + m) * -np.expm1(-f - m)

    def with_error(values):
        return values[..., None] * random.lognormal(0, noise, (*values.shape, replicates))

    spans = {f"survey {k + 1}": (k % ages, min(k % ages + 2, ages - 1)) for k in range(indices)}
    code = 4 if noise else 1
    selected = n * (f / f[:, -1:] if noise else 1)
    observations = ff.Observations(
        years=2000 + np.arange(years),
        catch=with_error(catch @ weight),
        ages=age,
        catch_at_age=with_error(catch),
        indices={name: with_error(selected[:, a : b + 1].sum(axis=1)) for name, (a, b) in spans.items()},
        index_catch_at_age={name: with_error(0.1 * catch) for name in spans},
    )
    estimator = Vpa(
        natural_mortality=m,
        weight=weight,
        spawning_fraction=1.0 * (age > 2),
        indices={
            name: VpaIndex(selectivity=code, timing=0, first_age=a + 1, last_age=b + 1, sigma=noise or 0.01)
            for name, (a, b) in spans.items()
        },
    )
    return estimator, observations, n, f


def write_tables(folder, **how):
    estimator, data, *_ = simulate(**how)
    folder.mkdir()

    def long(values):
        return [(y, a, values[j, k, 0]) for j, y in enumerate(data.years) for k, a in enumerate(data.ages)]

    biology = zip(data.ages, estimator.natural_mortality, estimator.weight, estimator.spawning_fraction, strict=True)
    tables = {
        "catch": ("year age catch", long(data.catch_at_age)),
        "biology": ("age natural_mortality weight spawning_fraction", biology),
        "indices": (
            "index year value",
            [(name, y, values[j, 0]) for name, values in data.indices.items() for j, y in enumerate(data.years)],
        ),
        "partial_catch": (
            "index year age catch",
            [(name, *row) for name, values in data.index_catch_at_age.items() for row in long(values)],
        ),
        "index_definitions": (
            "index units selectivity timing first_age last_age sigma",
            [
                (k, v.units, v.selectivity, v.timing, v.first_age, v.last_age, v.sigma)
                for k, v in estimator.indices.items()
            ],
        ),
    }
    for name, (columns, rows) in tables.items():
        pd.DataFrame(rows, columns=columns.split()).to_csv(folder / f"{name}.csv", index=False)
    return folder


def write_files(folder):
    """The default stock, without error. Gives the control file."""
    estimator, data, *_ = simulate()

    def row(*values):
        return " ".join(str(value) for value in np.hstack(values))

    control = ["'A stock'", "'stock.dat' DATA", "'stock.par'", "'a'", "'b'", "'c'", "'none'", "1 zones", "1", "0 tags"]
    control += ["-911", "50", "3", ".4", "1", "0", "0", "0", "0", "0", "0", "1", "0", "0", "0", "@"]
    table = ["2000 2019", "1 6 6 6", "4", "0", row(estimator.spawning_fraction), "'Stock' 0 0.1"]
    table += [*(row(y, 1000 * value[:, 0]) for y, value in zip(data.years, data.catch_at_age, strict=True)), "-1"]
    table += [f"{g} 1 1 1 0 {v.first_age} {v.last_age} '{k}'" for g, (k, v) in enumerate(estimator.indices.items(), 1)]
    table += ["-1"]
    for g, values in enumerate(data.indices.values(), 1):
        table += [row(g, y, value, 0.01) for y, value in zip(data.years, values, strict=True)]
    table += ["-1", "-1", "-1", *(row(y, estimator.weight) for y in data.years), "-1 end"]
    parameters = ["$ 5 0 .3 0.3D+01 1 .1", "$ 20 .1 1 5 0 .2", *(f"0 {m} 1 0 .1" for m in estimator.natural_mortality)]
    parameters += ["$ 11 0 0 1 0 .1", "$ 4 0 1 2 0 .1"]
    for name, lines in (("ctl", control), ("dat", table), ("par", parameters)):
        (folder / f"stock.{name}").write_text("\n".join(lines) + "\n")
    return folder / "stock.ctl"
