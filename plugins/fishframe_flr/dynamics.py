"""One iteration of a stock, in the engine's terms: one area and one fleet, with the units as morphs."""

import attrs
import numpy as np

import fishframe as ff
from fishframe_flr.indices import Indices, indices_of
from fishframe_flr.recruitment import Pairs, choose_recruitment
from fishframe_flr.sentences import YEARS_OF_BIOLOGY, YEARS_OF_SELECTIVITY, on_future, on_history
from fishframe_flr.stock import Array, StoredStock, Tables, recruits_by_unit

AREA = "all"
FLEET = "fishery"
_FEWEST_FISH = 1e-12
"""An empty year class gets this many, so that a factor on its survivors can give the next year's numbers."""


def dynamics_of(stock: StoredStock, iteration: int) -> ff.Dynamics:
    years = stock.assessed_years
    tables = stock.tables.of_iteration(iteration).each(lambda table: table[:, : len(years)])
    by_unit = recruits_by_unit(tables)[0]
    birth_seasons = (tables.numbers[0, ..., 0].sum(axis=0).argmax(axis=0) + 1).tolist()
    tables = attrs.evolve(tables, numbers=np.maximum(tables.numbers, _FEWEST_FISH))
    next_numbers = None if stock.next_numbers is None else _of(stock.next_numbers, iteration)
    ssb = stock.ssb(tables)[0]
    recruits = by_unit.sum(axis=1)
    future = _future_tables(tables)

    lag = _recruitment_lag(stock, tables, birth_seasons)
    morphs = _morphs(by_unit[-YEARS_OF_BIOLOGY:].sum(axis=0), birth_seasons)
    ssb_per_recruit = _ssb_per_recruit(stock, future, morphs)
    curve = stock.curve and stock.curve._replace(a=_of(stock.curve.a, iteration), b=_of(stock.curve.b, iteration))
    pairs = Pairs(ssb[: max(len(years) - lag, 0)], recruits[lag:])
    recruitment, on_recruitment = choose_recruitment(curve, pairs, ssb_per_recruit, stock.iterations > 1)

    indices = indices_of(stock, tables)
    periods = _Periods(stock, recruitment, lag, indices)
    factors = _survivor_factors(stock, tables, next_numbers)
    by_year = {
        year: periods.of(tables, row, _morphs(by_unit[row], birth_seasons), survivor_factor=factors[row])
        for row, year in enumerate(years)
    }
    usual = periods.of(future, 0, morphs)
    has_covariance = stock.errors is not None and stock.errors.of_start.size > 0
    with_errors = attrs.evolve(
        usual.biology,
        survivor_sigma=stock.process_sigma,
        survivor_bias_corrected=False,
    )
    seasons = tables.f.shape[2]
    fleet = ff.FleetHistory(
        area=AREA,
        f=seasons * tables.f[0].max(axis=(2, 3)),
        catch=tables.catch()[0],
        benchmark_f=seasons * future.f[0, 0].max(axis=(1, 2)),
    )
    next_recruits = np.nan if next_numbers is None or seasons > 1 else float(next_numbers[:, 0].sum())
    points = {name: float(_of(point.values, iteration)) for name, point in stock.points.items()}
    assumptions = [
        *on_history(stock, factors),
        *on_future(stock, next_recruits > 0),
        *stock.assumptions,
        *on_recruitment,
        *indices.sentences,
    ]
    return ff.Dynamics(
        years=years,
        seasons=(1 / seasons,) * seasons,
        areas=(AREA,),
        by_year=by_year,
        future=attrs.evolve(usual, biology=with_errors),
        benchmark=usual,
        fleets={FLEET: fleet},
        indices=indices.by_name,
        numbers=tables.numbers[0, :, :1],
        recruits=np.maximum(recruits, _FEWEST_FISH),
        next_recruits=next_recruits if next_recruits > 0 else None,
        ssb=ssb,
        f=stock.fbar(tables)[0],
        virgin_ssb=recruitment.unfished_recruits(ssb_per_recruit) * ssb_per_recruit,
        ssb_msy=points.get("ssb_msy", np.nan),
        f_msy=points.get("f_msy", np.nan),
        msy=points.get("msy", np.nan),
        stated_points=(
            stock.points["ssb_msy"].label if "ssb_msy" in points else "",
            "Fmsy" if "f_msy" in points else "",
        ),
        explains_itself=True,
        numbers_covariance=stock.errors.of_start if stock.errors and has_covariance else None,
        assumptions=tuple(assumptions),
    )


def _of(by_iteration: Array, iteration: int) -> Array:
    return np.asarray(by_iteration[iteration if len(by_iteration) > 1 else 0])


class _Periods:
    def __init__(self, stock: StoredStock, recruitment: ff.Recruitment, lag: int, indices: Indices) -> None:
        self._stock = stock
        self._recruitment = recruitment
        self._lag = lag
        self._indices = indices
        self._ages = tuple(stock.ages)
        self._f_measure = ff.FMeasure(method="mean", min_age=stock.fbar_ages[0], max_age=stock.fbar_ages[1])
        self._has_discards = bool((stock.tables.landed_share < 1).any())

    def of(self, tables: Tables, row: int, morphs: list[ff.Morph], survivor_factor: Array | None = None) -> ff.Period:
        year = tables.each(lambda table: table[0, row])  # [season, unit, age]
        spawning = self._stock.spawning_season - 1
        maturity = np.broadcast_to(year.maturity[spawning], year.maturity.shape)
        biology = ff.Biology(
            ages=self._ages,
            natural_mortality=year.m * len(year.m),
            weight=year.weight,
            maturity=np.minimum(maturity, 1.0),
            fecundity=year.weight * maturity,
            catch_weight=year.catch_weight,
            recruitment=self._recruitment,
            recruitment_lag=self._lag,
            morphs=morphs,
            plus_group=self._stock.plus_group,
            spawning_season=self._stock.spawning_season,
            f_before_spawning=year.f_before[spawning],
            m_before_spawning=year.m_before[spawning],
            f_measure=self._f_measure,
            survivor_factor=survivor_factor,
        )
        selectivity = year.f / np.maximum(year.f.max(axis=(1, 2), keepdims=True), 1e-300)
        gears = {FLEET: (selectivity, year.catch_weight)}
        for name, at_age in self._indices.selectivity.items():
            seen = maturity if at_age is None else np.broadcast_to(at_age, maturity.shape)
            gears[f"index {name}"] = (seen, year.weight)
        landings = {}
        if self._has_discards:
            # The landed fish cannot weigh more than the whole catch, but rounded weights may say that they do.
            heaviest = year.catch_weight / np.maximum(year.landed_share, 1e-100)
            landings[FLEET] = (year.landed_share, np.minimum(year.landed_weight, heaviest))
        return ff.Period(biology=biology, gears=gears, landings=landings)


def _future_tables(tables: Tables) -> Tables:
    """One year, of recent means."""
    means = tables.each(lambda table: table[:, -YEARS_OF_BIOLOGY:].mean(axis=1, keepdims=True))
    return attrs.evolve(means, f=tables.f[:, -YEARS_OF_SELECTIVITY:].mean(axis=1, keepdims=True))


def _morphs(recruits: Array, birth_seasons: list[int]) -> list[ff.Morph]:
    recruits = np.maximum(recruits, _FEWEST_FISH)
    shares = (recruits / recruits.sum()).tolist()
    return [ff.Morph(share=share, birth_season=season) for share, season in zip(shares, birth_seasons, strict=True)]


def _recruitment_lag(stock: StoredStock, tables: Tables, birth_seasons: list[int]) -> int:
    """The first age. But fish of age 0 that are there before the spawning come from that of the year before."""
    come_first = min(birth_seasons) < stock.spawning_season or bool(tables.maturity[..., 0].any())
    return stock.ages.start or int(come_first)


def _ssb_per_recruit(stock: StoredStock, future: Tables, morphs: list[ff.Morph]) -> float:
    """Without fishing, in kilograms."""
    year = future.each(lambda table: table[0, 0])
    spawning = stock.spawning_season - 1
    m = year.m.copy()
    for unit, morph in enumerate(morphs):
        m[: morph.birth_season - 1, unit, 0] = 0.0
    yearly = m.sum(axis=0)
    numbers = np.exp(yearly - yearly.cumsum(axis=1)) * np.array([morph.share for morph in morphs])[:, None]
    if stock.plus_group:
        numbers[:, -1] /= np.maximum(-np.expm1(-yearly[:, -1]), 1e-12)
    survival = np.exp(-m[:spawning].sum(axis=0) - m[spawning] * year.m_before[spawning])
    return float((numbers * survival * year.weight[spawning] * year.maturity[spawning]).sum())


def _survivor_factors(stock: StoredStock, tables: Tables, next_numbers: Array | None) -> list[Array | None]:
    """By year, the next year's numbers over the survivors, [unit, age]. None where the file lacks those numbers."""
    later_numbers = list(tables.numbers[0, 1:, 0])
    if next_numbers is not None:
        later_numbers.append(np.maximum(next_numbers, _FEWEST_FISH))
    factors: list[Array | None] = [None] * tables.numbers.shape[1]
    for row, (numbers, survivors) in enumerate(zip(later_numbers, tables.survivors(stock.plus_group)[0], strict=False)):
        factor = np.ones_like(numbers)
        factor[:, 1:] = numbers[:, 1:] / survivors[:, 1:]
        factors[row] = factor
    return factors
