"""How a plugin adds data and results of its own to a model with management areas."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.operating_model import Record
from fishframe.components.values.cycle import Advice, Observations
from fishframe.population.engine.annual_cycle import Engine, Year


class YearOfFish:
    """All the fish of one simulated year. The simulation makes it, and works out each array when it is first read.

    Numbers are thousands, and weights are kilograms. The fish and their F are [season, stock, area, morph, age,
    replicate]. The schedules are the same without the area, and they follow the year's changes.

    Attributes
    ----------
    year
        The calendar year.
    ssb, recruits
        [stock, replicate].
    """

    def __init__(self, year: int, engine: Engine, simulated: Year) -> None:
        self.year = year
        self.ssb = simulated.ssb
        self.recruits = simulated.recruits
        self._engine = engine
        self._simulated = simulated

    @cached_property
    def starts(self) -> Array:
        """The fish as each season's fishing begins."""
        return self._stacked(self._simulated.starts)

    @cached_property
    def survivors(self) -> Array:
        """The fish as it ends."""
        return self._stacked([fished.survivors for fished in self._simulated.seasons])

    @cached_property
    def caught(self) -> Array:
        """The fish that it killed."""
        return self._stacked([fished.caught for fished in self._simulated.seasons])

    @cached_property
    def f(self) -> Array:
        """The rate per year, of all the fleets together."""
        engine = self._engine
        link_f = np.array([fished.f for fished in self._simulated.seasons])
        f = np.zeros((len(link_f), len(engine.populations), *engine.populations[0].shape))
        for link, metier in enumerate(engine.link_metiers):
            f[:, metier.stock, engine.area_of_link[link]] += link_f[:, link, None, None] * metier.gear.selectivity
        return f

    @cached_property
    def weight(self) -> Array:
        """At the start of the season."""
        return np.stack([population.weight for population in self._engine.populations], axis=1)

    @cached_property
    def mature_weight(self) -> Array:
        """Weight times maturity, or the stock's fecundity."""
        return np.stack([population.mature_weight for population in self._engine.populations], axis=1)

    @cached_property
    def natural_mortality(self) -> Array:
        """The rate per year."""
        return np.stack([population.mortality for population in self._engine.populations], axis=1)

    def _stacked(self, by_season: Sequence[Array]) -> Array:
        return np.reshape(by_season, (len(by_season), -1, *self._engine.populations[0].shape))


class Monitor:
    """Measures each year of an `AreaSimulation`, and makes data and results from those measurements.

    A subclass overrides the methods that it needs. In them, `measured` has the measurements of every year so far.
    A year of history that is the same in all replicates is measured once, with one replicate.
    """

    def measure(self, fish: YearOfFish) -> Mapping[str, Array]:
        """What to keep of a year, by name. The replicate is the last axis of each array."""
        return {}

    def applied(self, area: str, advice: Advice, gain_in_f: Array) -> Advice:
        """The advice that a management area follows.

        `gain_in_f` is the factor by which this year's changes raise the highest F from a unit of effort there.
        """
        return advice

    def observable(self, area: str, usual: Observations, measured: Sequence[Mapping[str, Array]]) -> Observations:
        """A management area's data before error. `usual` has a catch at age only if ages are wanted."""
        return usual

    def record(self, usual: Record, measured: Sequence[Mapping[str, Array]]) -> Record:
        """The results of all the years so far."""
        return usual
