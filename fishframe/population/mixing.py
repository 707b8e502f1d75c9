"""The engine for an operating model that sets F in each area itself, and keeps its own books."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, within
from fishframe.components.stock import Biology
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.fleet_arrays import Fishery, Gear, Take
from fishframe.population.engine.stock_arrays import build_population


@frozen(kw_only=True, eq=False)
class MixedYear:
    """Thousands of fish, [season, population, area, age, replicate]."""

    starts: Array
    """After moving and recruiting, as each season's fishing begins."""
    survivors: Array
    caught: Array
    next_numbers: Array
    """[population, area, age, replicate], a year older."""


class MixedPopulations:
    """Populations with the same ages and one morph, which meet the same F at age wherever they share an area."""

    def __init__(
        self,
        populations: Mapping[str, Biology],
        seasons: Sequence[float],
        areas: Sequence[str],
        selectivity: Array,
        replicates: int,
    ) -> None:
        """`seasons` are lengths in years. `selectivity` is the yearly rate from an F of 1, [season, area, age]."""
        lengths, lanes, built = np.array(seasons, dtype=float), np.zeros(replicates, dtype=np.intp), []
        for name, biology in populations.items():
            with within(name):
                if len(biology.morphs) > 1 or selectivity.shape != (len(seasons), len(areas), len(biology.ages)):
                    raise InputError("needs one morph, and a selectivity for each season, area and age.")
                built.append(build_population(name, [biology], lengths, tuple(areas)).take(lanes))
        unknown = np.full((0, len(seasons), replicates), np.nan)
        takes = [
            Take(
                fleet=area,
                stock=p,
                areas=(area,),
                gear=Gear(selectivity[:, area, None, :, None].take(lanes, axis=-1), population.catch_weight),
                catch=unknown,
                f=unknown,
                benchmark_f=np.full((len(seasons), replicates), np.nan),
                intensity=np.ones_like(lengths),
                catchability=None,
            )
            for p, population in enumerate(built)
            for area in range(len(areas))
        ]
        self._engine = Engine(Fishery(seasons=lengths, areas=tuple(areas), populations=built, takes=takes, surveys={}))
        self._shape = (len(built), *selectivity.shape[1:], replicates)

    def year(self, numbers: Array, recruits: Array, f: Array) -> MixedYear:
        """One year from `numbers` [population, area, age, replicate], whose first age is empty.

        `recruits` is [population, replicate], and `f` is [area, replicate].
        """
        engine = self._engine
        harvest = engine.at_f(np.array([f[engine.area_of]] * len(engine.fishery.seasons), dtype=float))
        year = engine.year(numbers.reshape(engine.cells, -1), lambda p, _: recruits[p], harvest)
        return MixedYear(
            starts=np.reshape(year.starts, (-1, *self._shape)),
            survivors=np.reshape([fished.survivors for fished in year.seasons], (-1, *self._shape)),
            caught=np.reshape([fished.caught for fished in year.seasons], (-1, *self._shape)),
            next_numbers=engine.aged(year).reshape(self._shape),
        )
