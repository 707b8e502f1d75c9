"""How often are each uncertainty method's statements true? The study that Maunder et al. asked for.

    python examples/coverage_study.py [--scale 0.1] [--cases spict,vpa] [--workers 2]

Each data set is simulated here from a known truth, without fishframe's own models, and then fitted. Each method gives
the probability that the true value lies below what it really is. A right method makes that uniform from 0 to 1.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import joblib
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

import fishframe as ff
from fishframe_spict import Spict
from fishframe_uncertainty import Bootstrap, Mcmc, ParameterMonteCarlo
from fishframe_vpa import Vpa, VpaIndex

Array = NDArray[np.float64]

LEVELS, DRAWS, HORIZON = (0.8, 0.9, 0.95), 100, 5
SETS, PROJECTED = 500, 200
DRAWING = {
    "parameter-monte-carlo": (ParameterMonteCarlo(), SETS),
    "bootstrap": (Bootstrap(), 120),
    "bootstrap of residuals": (Bootstrap(residuals=True), 120),
    "mcmc": (Mcmc(steps=750), 40),
}
"""Each with its number of data sets. The chains are a quarter of their usual length."""


class Truth(NamedTuple):
    stock: float
    harvest: float
    later_stock: float
    """After `HORIZON` years at the mean F of the last three."""


def production_stock(random: np.random.Generator, estimator: Spict) -> tuple[ff.Fit, Truth]:
    """Forty years of a Schaefer stock that is fished down and partly rebuilt, with one index."""
    k, r, sdb, sdf, sdi, sdc, years, steps = 10_000.0, 0.4, 0.08, 0.1, 0.15, 0.05, 40, 4
    h, count = 1 / steps, years * steps
    walk = np.cumsum(random.normal(0, sdf * h**0.5, count))
    f = np.interp(np.linspace(0, 1, count), [0, 0.5, 0.75, 1], [0.03, 0.3, 0.12, 0.2]) * np.exp(walk - walk.mean())
    f = np.append(f, np.full(HORIZON * steps, f[steps - 1 :: steps][-3:].mean()))
    b = np.full(len(f), 0.9 * k)
    for t, noise in enumerate(random.normal(0, sdb * h**0.5, len(f) - 1)):
        b[t + 1] = b[t] * np.exp(h * (r * (1 - b[t] / k) - f[t] - sdb**2 / 2) + noise)

    def series(name: str, values: Array, sd: float, into_year: float, duration: float) -> ff.Series:
        ones, seen = np.ones(years), values * random.lognormal(0, sd, years)
        times = 1985 + into_year + np.arange(years, dtype=float)
        return ff.Series(name=name, time=times, value=seen, duration=duration * ones, relative_error=ones)

    catch = series("catch", (h * f * b)[:count].reshape(years, steps).sum(axis=1), sdc, 0, 1)
    index = series("index", b[steps // 2 : count : steps] / k, sdi, 0.5, 0)
    # The stochastic reference points of Pedersen and Berg (2017), at n = 2.
    b_msy = k / 2 * (1 - sdb**2 / (r / 2 * (2 - r / 2) ** 2))
    f_msy = r / 2 - sdb**2 * (1 - r / 2) / (2 - r / 2) ** 2
    return estimator.fit_series(catch, [index]), Truth(b[count - 1] / b_msy, f[count - 1] / f_msy, b[-1] / b_msy)


def aged_stock(random: np.random.Generator, catch_error: float) -> tuple[ff.Fit, Truth]:
    """Twenty years of six ages, with four indices. Selectivity varies from year to year."""
    years, age, sigma, spans = 20, np.arange(1, 7), 0.3, {"a": (1, 1), "b": (2, 3), "c": (4, 4), "d": (5, 6)}
    m, weight, mature = 0.1 + 0.3 / age, 100 * (1 - np.exp(-0.3 * age)) ** 3, 1.0 * (age > 2)
    f = np.outer(random.uniform(0.2, 0.4, years), np.minimum(age / 4, 1)) * random.lognormal(0, 0.2, (years, 6))
    f[:, -1] = f[:, -2]
    selectivity = ff.recent_selectivity(f)
    ahead = np.vstack([f, np.tile(f[-3:].max(axis=1).mean() * selectivity, (HORIZON, 1))])
    n = np.empty_like(ahead)
    n[0], n[:, 0] = 1500 * np.exp(-0.4 * age), random.lognormal(7, 0.4, len(n))
    for y in range(1, len(n)):
        left = n[y - 1] * np.exp(-ahead[y - 1] - m)
        n[y, 1:] = left[:-1]
        n[y, -1] += left[-1]
    ssb, n = n @ (weight * mature), n[:years]
    catch = n * f / (f + m) * -np.expm1(-f - m) * random.lognormal(0, catch_error, f.shape)

    year = 2005 + np.arange(years)
    seen = [n[:, a - 1 : b].sum(axis=1) * random.lognormal(0, sigma, years) for a, b in spans.values()]
    first, last = zip(*spans.values(), strict=True)
    definitions = {"index": list(spans), "first_age": first, "last_age": last, "sigma": sigma}
    tables: dict[str, dict[str, Any]] = {
        "catch": {"year": year.repeat(6), "age": np.tile(age, years), "catch": catch.ravel()},
        "biology": {"age": age, "natural_mortality": m, "weight": weight, "spawning_fraction": mature},
        "indices": {"index": np.repeat(list(spans), years), "year": np.tile(year, 4), "value": np.ravel(seen)},
        "index_definitions": definitions | {"units": "numbers", "selectivity": 1, "timing": 0},
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, columns in tables.items():
            pd.DataFrame(columns).to_csv(Path(folder, f"{name}.csv"), index=False)
        settings = Vpa.settings_in(Path(folder))
        settings["indices"] = {name: VpaIndex(**one) for name, one in settings["indices"].items()}
        fit = Vpa(**settings, more_ages=10, reference_ages=(4, 5), vulnerability_penalty=(3, 0.4)).fit(Path(folder))

    f01 = ff.yield_per_recruit_points(selectivity, weight, m, more_ages=10)[0] * selectivity
    alive = np.exp(f01 + m - np.cumsum(f01 + m))
    alive[-1] /= -np.expm1(-f01[-1] - m[-1])
    ssb_f01 = n[:, 0].mean() * alive @ (weight * mature)
    return fit, Truth(ssb[years - 1] / ssb_f01, f[-1, 3:5].mean() / f01[3:5].mean(), ssb[-1] / ssb_f01)


CASES: dict[str, Callable[[np.random.Generator], tuple[ff.Fit, Truth]]] = {
    "spict": lambda random: production_stock(random, Spict(shape=2.0, steps_a_year=4)),
    "spict-with-prior": lambda random: production_stock(random, Spict(shape=2.0, steps_a_year=4, prior_sdb=(0.1, 0.5))),
    "vpa": lambda random: aged_stock(random, 0.0),
    "vpa-with-catch-error": lambda random: aged_stock(random, 0.3),
}


def projected(model: Any, seed: int) -> Array:
    """The stock over its reference point in each replicate, after `HORIZON` years at recent effort."""
    simulation = model.start(range(DRAWS), seed, HORIZON)
    for _ in range(HORIZON):
        simulation = simulation.advance({"stock": ff.Advice(effort=1.0)})
    return np.asarray(simulation.record()["ssb_ratio"][1][0, :, -1])


def one_data_set(case: str, number: int, scale: float) -> list[dict[str, Any]]:
    """A row for each method, with the probability that it gives to values below each true one."""
    random = np.random.default_rng([list(CASES).index(case) // 2, number])
    fit, truth = CASES[case](random)
    status, rows = fit.status, []
    if fit.model is None or fit.model.covariance is None:
        return [{"case": case, "method": "no fit"}]

    def below(values: Array, true: float) -> float:
        """Uniform, if the truth is like one more draw."""
        return float(((values < true).sum() + random.random()) / (len(values) + 1))

    lognormal: dict[str, Any] = {"method": "delta-mvln"}
    normal: dict[str, Any] = {"method": "normal"}
    for name in ("stock", "harvest"):
        ratio, sd = getattr(truth, name) / getattr(status, name)[-1], getattr(status, f"sd_log_{name}")[-1]
        lognormal[name], normal[name] = special.ndtr(np.log(ratio) / sd), special.ndtr((ratio - 1) / sd)
    rows += [lognormal, normal]
    if project := number < PROJECTED * scale:
        point: Any = fit.operating_model
        later = projected(point, number)
        lognormal["later_stock"] = below(later, truth.later_stock)
        normal["later_stock"] = special.ndtr((truth.later_stock - later.mean()) / later.std(ddof=1))
        later = projected(attrs.evolve(point, status_uncertainty=False), number)
        rows.append({"method": "naive-monte-carlo", "later_stock": below(later, truth.later_stock)})

    for label, (method, sets) in DRAWING.items():
        if number < sets * scale:
            start = time.process_time()
            draws = method.draw(fit.model, DRAWS, number)
            row: dict[str, Any] = {"method": label, "seconds": time.process_time() - start}
            row |= {"failed": draws.failed / DRAWS, "unsettled": any("NOT settled" in one for one in draws.notes)}
            row |= {name: below(draws.values[name][:, -1], getattr(truth, name)) for name in ("stock", "harvest")}
            if project:
                row["later_stock"] = below(projected(fit.model.operating_model(draws), number), truth.later_stock)
            rows.append(row)
    return [{"case": case, "set": number} | row for row in rows]


def table(rows: pd.DataFrame) -> Iterator[str]:
    """As Markdown. Each cell has the percentage of true statements at each of `LEVELS`."""

    def cell(below: "pd.Series[float]", true: Callable[[Any, float], Any]) -> str:
        return " / ".join(f"{100 * true(below.dropna(), p).mean():.0f}" for p in LEVELS) if below.count() else ""

    def error(count: int) -> str:
        return f"{count} (±{100 * (0.9 * 0.1 / count) ** 0.5:.1f})" if count else ""

    yield "| Method | Sets | Stock within | Stock above | F below | Projected | Later stock above | CPU s |"
    yield "|---" * 8 + "|"
    for method, own in rows[rows["method"] != "no fit"].groupby("method", sort=False):
        cells = [str(method), error(own["stock"].count()), cell(own["stock"], lambda u, p: abs(u - 0.5) < p / 2)]
        cells += [cell(own["stock"], lambda u, p: u > 1 - p), cell(own["harvest"], lambda u, p: u < p)]
        cells += [error(own["later_stock"].count()), cell(own["later_stock"], lambda u, p: u > 1 - p)]
        yield f"| {' | '.join(cells)} | {f'{own.seconds.mean():.2f}' if own['seconds'].count() else ''} |"
    refits, chains = rows[rows["method"].str.startswith("bootstrap")], rows[rows["method"] == "mcmc"]
    yield (
        f"\n{(rows['method'] == 'no fit').sum()} data sets gave no fit with a covariance, and are left out. "
        f"{refits['failed'].mean():.2%} of the refits failed. "
        f"{int(chains['unsettled'].sum())} of {len(chains)} runs of the MCMC warned that they had not settled."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every number of data sets")
    parser.add_argument("--cases", default=",".join(CASES), help="out of %(default)s")
    parser.add_argument("--workers", type=int, default=-1, help="processes; by default all cores")
    parser.add_argument("--out", type=Path, help="a CSV file for each data set's probabilities")
    given, every = parser.parse_args(), []
    if not set(given.cases.split(",")) <= set(CASES) or not given.scale > 0:
        parser.error(f"--cases must be out of {', '.join(CASES)}, and --scale above 0")
    for case in given.cases.split(","):
        tasks = (joblib.delayed(one_data_set)(case, k, given.scale) for k in range(int(np.ceil(SETS * given.scale))))
        every.append(pd.DataFrame([row for rows in joblib.Parallel(given.workers)(tasks) for row in rows]))
        print(f"\n### {case}\n", *table(every[-1]), sep="\n", flush=True)
        if given.out:
            pd.concat(every).to_csv(given.out, index=False)


if __name__ == "__main__":
    main()
