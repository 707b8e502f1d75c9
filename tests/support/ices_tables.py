"""The tables of a made-up assessment in the style of ICES, simulated without fishframe: the manual's `my-stock`."""

import numpy as np
import pandas as pd

YEARS = range(2005, 2025)
AGES = range(1, 9)
F_BEFORE_SPAWNING = 0.1
M_BEFORE_SPAWNING = 0.25


def simulate():
    """Each table as a data frame with the years down its side. The survivors have a process error."""
    random = np.random.default_rng(7)
    ages = np.array(AGES)
    shape = (len(YEARS), len(AGES))
    tables = {
        "m": (0.15 + 0.4 / ages) * random.lognormal(0, 0.05, shape),
        "sw": 6 * (1 - np.exp(-0.25 * ages)) ** 3 * random.lognormal(0, 0.08, shape),
        "mat": 1 / (1 + np.exp(2 * (random.normal(3, 0.2, (len(YEARS), 1)) - ages))),
        "f": np.linspace(0.7, 0.3, len(YEARS))[:, None] / (1 + np.exp(2 * (2.2 - ages))),
        "factor": random.lognormal(0, 0.1, shape),
    }
    tables["cw"] = tables["sw"] * (1 + 0.5 / ages)
    tables["f"] = tables["f"] * random.lognormal(0, 0.1, shape)
    z = tables["f"] + tables["m"]

    numbers = np.empty(shape)
    numbers[0] = 60_000 * np.exp(-0.8 * (ages - 1))
    numbers[:, 0] = 60_000 * random.lognormal(0, 0.4, len(YEARS))
    for row in range(1, len(YEARS)):
        survivors = numbers[row - 1] * np.exp(-z[row - 1])
        numbers[row, 1:] = [*survivors[:-2], survivors[-2:].sum()] * tables["factor"][row, 1:]
    tables["n"] = numbers

    before_spawning = F_BEFORE_SPAWNING * tables["f"] + M_BEFORE_SPAWNING * tables["m"]
    summary = {
        "ssb": (numbers * np.exp(-before_spawning) * tables["sw"] * tables["mat"]).sum(axis=1),
        "catch": (numbers * tables["f"] / z * -np.expm1(-z) * tables["cw"]).sum(axis=1),
        "fbar": tables["f"][:, 2:6].mean(axis=1),
        "survey": (numbers * tables["sw"]).sum(axis=1) * random.lognormal(-10, 0.2, len(YEARS)),
    }
    years = pd.Index(YEARS, name="year")
    frames = {name: pd.DataFrame(values, years, list(AGES)) for name, values in tables.items()}
    return frames | {"summary": pd.DataFrame(summary, years)}


def write_tables(folder):
    """Write each table as a CSV file, and give the data frames."""
    folder.mkdir(exist_ok=True)
    frames = simulate()
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv")
    return frames


def study():
    """The plain settings of a study that stands beside the tables."""
    cod = {
        "type": "tables",
        "first_age": 1,
        "last_age": 8,
        "numbers": {"file": "n.csv"},
        "natural_mortality": {"file": "m.csv"},
        "weight": {"file": "sw.csv"},
        "catch_weight": {"file": "cw.csv"},
        "maturity": {"file": "mat.csv"},
        "f_before_spawning": F_BEFORE_SPAWNING,
        "m_before_spawning": M_BEFORE_SPAWNING,
        "f_measure": {"method": "mean", "min_age": 3, "max_age": 6},
        "recruitment": {"type": "hockey-stick", "r0": 65_000, "hinge": 20_000},
    }
    model = {
        "type": "age-structured",
        "first_year": YEARS[0],
        "last_year": YEARS[-1],
        "stocks": {"cod": cod},
        "fleets": {"all": {"type": "quota", "metiers": {"all": {"f_at_age": {"cod": {"file": "f.csv"}}}}}},
    }
    procedures = {"rule": {"rule": {"type": "constant-effort"}}}
    return {"years": 4, "replicates": 2, "operating_model": model, "procedures": procedures}
