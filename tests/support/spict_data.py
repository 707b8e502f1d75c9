"""Made-up catches and an index, from a Schaefer stock that is fished down and then partly rebuilt."""

import numpy as np

K, MSY, SDB, SDF, SDI, SDC, Q = 10_000.0, 1000.0, 0.06, 0.1, 0.1, 0.05, 2e-4


def simulate(seed=1, years=45, steps=4, sdi=SDI):
    """Years, catches, a mid-year index, and the true biomass in the last step."""
    random, h = np.random.default_rng(seed), 1 / steps
    count = years * steps
    f = np.interp(np.linspace(0, 1, count), [0, 0.5, 0.75, 1], [0.03, 0.36, 0.08, 0.2])
    f *= np.exp(np.cumsum(random.normal(0, 0.3 * SDF * h**0.5, count)))
    b = [0.95 * K]
    for rate in f[:-1]:
        change = h * (4 * MSY / K * (1 - b[-1] / K) - rate - SDB**2 / 2) + random.normal(0, SDB * h**0.5)
        b.append(b[-1] * np.exp(change))
    catch = (h * f * b).reshape(years, steps).sum(axis=1) * np.exp(random.normal(0, SDC, years))
    index = Q * np.array(b[steps // 2 :: steps]) * np.exp(random.normal(0, sdi, years))
    return np.arange(2025 - years, 2025), catch, index, b[-1]


def write_table(path, seed=1, *, catch_unit=1.0, index_unit=1.0, edit=lambda rows: rows, **design):
    years, catch, index, _ = simulate(seed, **design)
    rows = [
        [str(y), f"{c * catch_unit:.8g}", f"{i * index_unit:.8g}"] for y, c, i in zip(years, catch, index, strict=True)
    ]
    path.write_text("\n".join(",".join(row) for row in edit([["year", "catch", "survey"], *rows])) + "\n")
    return path
