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

    Examples
    --------
    >>> import fishframe as ff
    >>> settings = {
    ...     "operating_model.management_areas": {"coast": ["all"]},
    ...     "operating_model.indices.survey.stock": "coast",
    ... }
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True), settings).operating_model
    >>> simulation = model.start(range(2), seed=1, years=3)
    >>> fish = list(simulation.past_fish())[-1]
    >>> fish.year, fish.caught.shape
    (2025, (1, 1, 1, 1, 21, 2))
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

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> class CountsFish(ff.Monitor):
    ...     def measure(self, fish):
    ...         return {"numbers": fish.starts[0].sum(axis=(1, 2, 3))}  # [stock, replicate]
    ...
    ...     def record(self, usual, measured):
    ...         numbers = np.stack(np.broadcast_arrays(*(year["numbers"] for year in measured)), axis=-1)
    ...         return {**usual, "numbers": (("stock", "replicate", "year"), numbers)}
    >>> settings = {
    ...     "operating_model.management_areas": {"coast": ["all"]},
    ...     "operating_model.indices.survey.stock": "coast",
    ... }
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True), settings).operating_model
    >>> simulation = model.start(range(2), seed=1, years=3)
    >>> axes, numbers = simulation.monitored_by(CountsFish()).record()["numbers"]
    >>> numbers.shape
    (1, 2, 20)
    """

    def measure(self, fish: YearOfFish) -> Mapping[str, Array]:
        """Say what to keep of a year.

        Parameters
        ----------
        fish
            All the fish of that year.

        Returns
        -------
        mapping of str to numpy.ndarray
            The measurements by name. The replicate is the last axis of each array.
        """
        return {}

    def applied(self, area: str, advice: Advice, gain_in_f: Array) -> Advice:
        """Give the advice that a management area follows.

        Parameters
        ----------
        area
            The name of the management area.
        advice
            The advice that it was given.
        gain_in_f
            The factor by which this year's changes raise the highest F from a unit of effort there.

        Returns
        -------
        Advice
            By default it is the advice that was given.
        """
        return advice

    def observable(self, area: str, usual: Observations, measured: Sequence[Mapping[str, Array]]) -> Observations:
        """Give a management area's data, before error.

        Parameters
        ----------
        area
            The name of the management area.
        usual
            Its data without the monitor. They have a catch at age only if ages are wanted.
        measured
            What `measure` gave for each year so far.

        Returns
        -------
        Observations
            By default they are the usual data.
        """
        return usual

    def record(self, usual: Record, measured: Sequence[Mapping[str, Array]]) -> Record:
        """Give the results of all the years so far.

        Parameters
        ----------
        usual
            The results without the monitor, as `Simulation.record` gives them.
        measured
            What `measure` gave for each year so far.

        Returns
        -------
        mapping
            By default they are the usual results.
        """
        return usual
