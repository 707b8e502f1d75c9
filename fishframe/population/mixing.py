"""The engine for an operating model that sets F in each area itself, and keeps its own books."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, within
from fishframe.components.stock import Biology
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.fleet_arrays import Fishery, Gear, MetierOnStock
from fishframe.population.engine.stock_arrays import Population, build_population


@frozen(kw_only=True, eq=False)
class MixedYear:
    """One year of `MixedPopulations`, in thousands of fish, [season, population, area, age, replicate].

    Parameters
    ----------
    starts
        The fish after moving and recruiting, as each season's fishing begins.
    survivors
        The fish as each season ends.
    caught
        The fish that were caught in each season.
    next_numbers
        The survivors when they are a year older, [population, area, age, replicate].

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> biology = ff.Biology(
    ...     ages=range(1, 5),
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     length=[25, 35, 45, 50],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(r0=1000, steepness=0.8),
    ... )
    >>> mixed = ff.MixedPopulations({"cod": biology}, [1.0], ["all"], np.ones((1, 1, 4)), replicates=1)
    >>> year = mixed.year(np.zeros((1, 1, 4, 1)), recruits=np.array([[1000.0]]), f=np.array([[0.3]]))
    >>> year.next_numbers.round().ravel().tolist()
    [0.0, 607.0, 0.0, 0.0]
    """

    starts: Array
    survivors: Array
    caught: Array
    next_numbers: Array


class MixedPopulations:
    """Populations with the same ages and one morph, which meet the same F at age wherever they share an area.

    Parameters
    ----------
    populations
        The biology of each population, by name.
    seasons
        The lengths of the seasons, in years.
    areas
        The names of the areas.
    selectivity
        The yearly rate that an F of 1 causes, [season, area, age].
    replicates
        The number of replicates.

    References
    ----------
    .. [1] Morse, Kerr and Cadrin. Evaluation of an F0.1 management procedure using an alternative management strategy
       evaluation framework for Atlantic bluefin tuna.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> biology = ff.Biology(
    ...     ages=range(1, 5),
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     length=[25, 35, 45, 50],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(r0=1000, steepness=0.8),
    ... )
    >>> mixed = ff.MixedPopulations({"cod": biology}, [1.0], ["all"], np.ones((1, 1, 4)), replicates=1)
    >>> numbers = np.array([0.0, 800, 600, 400]).reshape(1, 1, 4, 1)
    >>> year = mixed.year(numbers, recruits=np.array([[1000.0]]), f=np.array([[0.3]]))
    >>> year.caught.round().ravel().tolist()
    [236.0, 189.0, 142.0, 94.0]
    """

    def __init__(
        self,
        populations: Mapping[str, Biology],
        seasons: Sequence[float],
        areas: Sequence[str],
        selectivity: Array,
        replicates: int,
    ) -> None:
        """`seasons` are lengths in years. `selectivity` is the yearly rate from an F of 1, [season, area, age]."""
        only_model = np.zeros(replicates, dtype=np.intp)
        built = []
        for name, biology in populations.items():
            with within(name):
                if len(biology.morphs) > 1 or selectivity.shape != (len(seasons), len(areas), len(biology.ages)):
                    raise InputError("needs one morph, and a selectivity for each season, area and age.")
                population = build_population(name, [biology], len(seasons), tuple(areas))
            built.append(population.for_replicates(only_model))
        metiers = [
            _metier_of_area(stock, population, area, selectivity[:, area])
            for stock, population in enumerate(built)
            for area in range(len(areas))
        ]
        lengths = np.array(seasons, dtype=float)
        fishery = Fishery(seasons=lengths, areas=tuple(areas), populations=built, metiers=metiers, surveys={})
        self._engine = Engine(fishery)
        self._shape = (len(built), *selectivity.shape[1:], replicates)
        """[population, area, age, replicate]."""

    def year(self, numbers: Array, recruits: Array, f: Array) -> MixedYear:
        """Simulate one year.

        Parameters
        ----------
        numbers
            Thousands of fish at the start of the year, [population, area, age, replicate]. The first age is empty.
        recruits
            Thousands of recruits, [population, replicate].
        f
            Fishing mortality, [area, replicate].

        Returns
        -------
        MixedYear
            The fish through the year.
        """
        engine = self._engine
        f_by_season = np.array([f[engine.area_of_link]] * len(engine.fishery.seasons), dtype=float)
        by_cell = numbers.reshape(engine.cells, -1)
        year = engine.run_year(by_cell, lambda stock, _: recruits[stock], engine.harvest_at(f_by_season))
        by_season = (-1, *self._shape)
        return MixedYear(
            starts=np.reshape(year.starts, by_season),
            survivors=np.reshape([fished.survivors for fished in year.seasons], by_season),
            caught=np.reshape([fished.caught for fished in year.seasons], by_season),
            next_numbers=engine.next_numbers(year).reshape(self._shape),
        )


def _metier_of_area(stock: int, population: Population, area: int, selectivity: Array) -> MetierOnStock:
    """All the fishing on one population in one area, as a metier with no history. `selectivity` is [season, age]."""
    seasons = len(selectivity)
    replicates = population.shape[-1]
    by_replicate = np.repeat(selectivity[:, None, :, None], replicates, axis=-1)
    no_history = np.empty((0, seasons, replicates))
    return MetierOnStock(
        fleet=area,
        stock=stock,
        areas=(area,),
        gear=Gear(by_replicate, population.catch_weight),
        catch=no_history,
        f=no_history,
        benchmark_f=np.full((seasons, replicates), np.nan),
        intensity=np.ones(seasons),
        catchability=None,
    )
