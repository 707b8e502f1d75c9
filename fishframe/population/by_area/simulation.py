"""The age-structured model's `Simulation`, where management areas are not the stocks."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from attrs import evolve, frozen

from fishframe.base.arrays import Array, by_year, divide
from fishframe.base.errors import InputError
from fishframe.components.operating_model import Record, Simulation
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.population.by_area.areas import ManagementAreas, membership, parts_of_index
from fishframe.population.by_area.effort import AreaEffort, advised, at_age_in
from fishframe.population.by_area.monitor import Monitor, YearOfFish
from fishframe.population.conditioning.replay import ReplayedYear
from fishframe.population.engine.annual_cycle import NEGLIGIBLE, Engine, Recruits, Year, spawners, sum_by
from fishframe.population.engine.discarding.tally import Tally
from fishframe.population.engine.fleet_stocks import Fishing
from fishframe.population.engine.year_state import ProjectionDetails, YearState, year_state
from fishframe.population.future.projection import Projection
from fishframe.population.future.unfished import unfished_history
from fishframe.population.outputs import record
from fishframe.population.specification.building import BuiltModel

_BY_AREA = ("management_area", "replicate", "year")


@frozen(kw_only=True, eq=False)
class AreaProjection:
    """A projection with its management areas. Every procedure shares it."""

    built: BuiltModel
    projection: Projection
    areas: ManagementAreas
    area_of_index: Mapping[str, str]

    @cached_property
    def membership(self) -> Array:
        return membership(self.areas, self.built.settings.areas)

    @cached_property
    def usual(self) -> AreaEffort:
        conditioned = self.projection.conditioned
        return AreaEffort(Fishing(conditioned.engine, conditioned.catchability), self.membership)

    @cached_property
    def usual_highest_f(self) -> Array:
        return self.usual.highest_f()

    def fishing_in(self, year: int) -> AreaEffort:
        fleet_stocks = self.projection.year(year).fleet_stocks
        if fleet_stocks is self.projection.fleet_stocks:
            return self.usual
        return AreaEffort(Fishing(fleet_stocks.engine, fleet_stocks.catchability), self.membership)

    def start_of_year(self, ssb: Sequence[Array], survivors: Array) -> tuple[Array, Recruits]:
        """The numbers and the recruitment of the projected year that follows those of `ssb`."""
        projection = self.projection
        conditioned = projection.conditioned
        numbers = projection.process_error.applied(survivors, len(ssb) - len(conditioned.history))
        recruits = conditioned.recruitment.in_year_after(ssb, projection.settings.r0_multiplier)
        return numbers, projection.future.recruits(conditioned.settings.first_year + len(ssb), recruits)

    @cached_property
    def past_ssb(self) -> list[Array]:
        """For each year of history, [management area, replicate]."""
        conditioned = self.projection.conditioned

        def shares(replay: ReplayedYear) -> Array:
            return divide(_ssb_by_area(replay.engine, replay.year), replay.year.ssb)

        by_year = []
        for position, state in enumerate(conditioned.history):
            share = conditioned.from_origin(conditioned.past_years.result(position, "SSB by area", shares))
            by_year.append(self.membership @ (share * state.ssb).sum(axis=1))
        return by_year


@frozen(kw_only=True, eq=False)
class _AreaYear:
    """What a projected year keeps besides its `YearState`, [management area, replicate]."""

    ssb: Array
    shortfall: Array


@frozen(kw_only=True, eq=False)
class AreaSimulation(Simulation):
    """What `AgeStructuredModel.start` gives if the model has `management_areas`.

    A `stock` in its methods is a management area. An effort is a multiple of recent effort, and is one number or
    [management area, replicate].

    Examples
    --------
    >>> import fishframe as ff
    >>> settings = {
    ...     "operating_model.management_areas": {"coast": ["all"]},
    ...     "operating_model.indices.survey.stock": "coast",
    ... }
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True), settings).operating_model
    >>> simulation = model.start(range(2), seed=1, years=3)
    >>> last_year = list(simulation.past_fish())[-1]
    >>> last_year.year, last_year.ssb.shape
    (2025, (1, 2))
    """

    _shared: AreaProjection
    _year_states: Sequence[YearState]
    _area_years: Sequence[_AreaYear] = ()
    _monitor: Monitor = Monitor()
    _measured: Sequence[Mapping[str, Array]] = ()

    def advance(self, advice: Mapping[str, Advice]) -> "AreaSimulation":
        shared = self._shared
        this_year = shared.built.settings.first_year + len(self._year_states)
        fishing = shared.fishing_in(this_year)
        engine = fishing.engine
        highest_f = shared.usual_highest_f if fishing is shared.usual else fishing.highest_f()
        gain_in_f = highest_f / shared.usual_highest_f
        advice = {
            name: self._monitor.applied(name, advice[name], gain_in_f[area]) for area, name in enumerate(shared.areas)
        }
        past_ssb = [state.ssb for state in self._year_states]
        numbers, recruits = shared.start_of_year(past_ssb, self._year_states[-1].next_numbers)
        tally = shared.projection.tac_tally
        effort, year = fishing.meet(advice, shared.built.settings.max_f / highest_f, tally, numbers, recruits)

        tac = np.nan_to_num(advised(advice, "tac", engine.replicates))
        uncaught = tac - fishing.counted(year, tally)
        area_year = _AreaYear(
            ssb=shared.membership @ _ssb_by_area(engine, year).sum(axis=1),
            shortfall=np.where(uncaught > NEGLIGIBLE * tac, uncaught, 0.0),
        )
        state = year_state(engine, year, np.zeros_like(year.ssb), self._details(fishing, effort, year))
        return evolve(
            self,
            year_states=(*self._year_states, state),
            area_years=(*self._area_years, area_year),
            measured=(*self._measured, self._monitor.measure(YearOfFish(this_year, engine, year))),
        )

    def recent_catch(self, stock: str) -> Array:
        shared = self._shared
        conditioned = shared.projection.conditioned
        engine = conditioned.engine
        tally = shared.projection.tac_tally
        by_link = np.zeros((len(engine.link_metiers), engine.replicates))
        for position in range(len(engine.populations)):
            recent = [_counted(state, tally) for state in conditioned.recent_years(position)]
            links = engine.stock_of_link == position
            by_link[links] = np.mean(recent, axis=0)[links]
        return np.asarray(shared.usual.by_area(by_link)[list(shared.areas).index(stock)])

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        shared = self._shared
        settings = shared.built.settings
        conditioned = shared.projection.conditioned
        population = conditioned.engine.populations[0]
        area = list(shared.areas).index(stock)
        states = self._year_states
        indices = {}
        for name in (name for name, its_area in shared.area_of_index.items() if its_area == stock):
            parts = parts_of_index(name, list(settings.stocks)).values()
            indices[name] = np.array([[state.abundance[part] for part in parts] for state in states]).sum(axis=1)
        catch_at_age = None
        if with_ages:
            on_landings = np.array(settings.data_on_landings)[conditioned.engine.stock_of_cell(), None]
            seen = (np.where(on_landings, s.landed, s.caught) if on_landings.any() else s.caught for s in states)
            catch_at_age = np.array([at_age_in(shared.membership[area], fish, population.shape) for fish in seen])
        links = shared.usual.area_of_link == area
        usual = Observations(
            years=settings.first_year + np.arange(len(states)),
            catch=np.array([_counted(state, conditioned.data_tally)[links].sum(axis=0) for state in states]),
            indices=indices,
            ages=np.array(population.structure.ages),
            catch_at_age=catch_at_age,
        )
        return self._monitor.observable(stock, usual, self._measured)

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        raise InputError("a management area is not one population, so it has no true MSY to be known.", "estimator")

    def record(self) -> Record:
        shared = self._shared
        states = self._year_states
        variables = record(shared.projection, states, with_history=True)
        no_shortfall = [np.zeros_like(shared.past_ssb[0])] * len(shared.past_ssb)
        by_area = {
            "area_ssb": by_year([*shared.past_ssb, *(year.ssb for year in self._area_years)]),
            "area_catch": shared.usual.by_area(by_year([state.yearly_link_catch for state in states])),
            "area_shortfall": by_year([*no_shortfall, *(year.shortfall for year in self._area_years)]),
        }
        if "tac_catch" in variables:
            counted = by_year([_counted(state, shared.projection.tac_tally) for state in states])
            by_area["area_tac_catch"] = shared.usual.by_area(counted)
        variables |= {name: (_BY_AREA, values) for name, values in by_area.items()}
        return self._monitor.record(variables, self._measured)

    def past_fish(self) -> Iterator[YearOfFish]:
        """Each year of history. It has one replicate if history is the same in all of them."""
        conditioned = self._shared.projection.conditioned
        self._require_one_history()
        for position, year in enumerate(conditioned.settings.years):
            replay = conditioned.past_years.result(position, "the whole year", lambda replay: replay)
            yield YearOfFish(year, replay.engine, replay.year)

    def monitored_by(self, monitor: Monitor) -> "AreaSimulation":
        """Add a monitor's data and results to this simulation, which must be at the end of history.

        Parameters
        ----------
        monitor
            What measures each year.

        Returns
        -------
        AreaSimulation
            A copy with the monitor.
        """
        if self._area_years:
            raise InputError("a monitor must be given before the first projected year.")
        return evolve(self, monitor=monitor, measured=[monitor.measure(fish) for fish in self.past_fish()])

    def without_catches(self) -> Iterator[YearOfFish]:
        """Each year that is still to be projected, with its deviations and its changes, if fishing stopped now."""
        return self._unfished_after([state.ssb for state in self._year_states], self._year_states[-1].next_numbers)

    def never_fished(self) -> Iterator[YearOfFish]:
        """Each year of history and of the projection behind `ssb_f0`. The model must have `record_ssb_f0`."""
        shared = self._shared
        unfished = shared.projection.unfished
        if unfished is None:
            raise InputError("must be true for the years without fishing.", "record_ssb_f0")
        self._require_one_history()
        history = unfished_history(shared.built, shared.projection.conditioned.origin)
        for year, (engine, simulated, _) in zip(shared.built.settings.years, history, strict=True):
            yield YearOfFish(year, engine, simulated)
        yield from self._unfished_after(list(unfished.past.ssb), unfished.past.next_numbers)

    def after_constant_effort(self, effort: Array | float, years: int) -> YearOfFish:
        """Fish on at one effort, with recruits on the curve and with no changes.

        Parameters
        ----------
        effort
            A multiple of recent effort: one number, or [management area, replicate].
        years
            How many more years to fish.

        Returns
        -------
        YearOfFish
            The last of those years.
        """
        shared = self._shared
        fishing = shared.usual
        recruitment = shared.projection.conditioned.recruitment
        by_area = np.broadcast_to(effort, shared.usual_highest_f.shape)
        ssb = [state.ssb for state in self._year_states]
        year = fishing.fish(by_area, self._year_states[-1].next_numbers, recruitment.on_curve_after(ssb, 1.0))
        for _ in range(years - 1):
            ssb.append(year.ssb)
            year = fishing.fish(by_area, fishing.engine.next_numbers(year), recruitment.on_curve_after(ssb, 1.0))
        return YearOfFish(shared.built.settings.first_year + len(ssb), fishing.engine, year)

    def _unfished_after(self, ssb: list[Array], survivors: Array) -> Iterator[YearOfFish]:
        shared = self._shared
        no_effort = np.zeros_like(shared.usual_highest_f)
        for position in range(len(ssb), len(shared.projection.conditioned.recruitment.deviations)):
            year = shared.built.settings.first_year + position
            fishing = shared.fishing_in(year)
            simulated = fishing.fish(no_effort, *shared.start_of_year(ssb, survivors))
            yield YearOfFish(year, fishing.engine, simulated)
            ssb.append(simulated.ssb)
            survivors = fishing.engine.next_numbers(simulated)

    def _require_one_history(self) -> None:
        models = self._shared.built.models.values()
        if any(len(grid) > 1 or grid[0].status_error for grid in models):
            raise InputError("the fish of past years cannot be given for a grid, or with an error in status.")

    def _details(self, fishing: AreaEffort, effort: Array, year: Year) -> ProjectionDetails:
        """A fleet's effort on a stock is the mean over its metiers and areas, weighted by their recent F."""
        projection = self._shared.projection
        fleet_stocks = projection.fleet_stocks
        seasons = fishing.engine.fishery.seasons[:, None, None]
        weights = (fleet_stocks.catchability * seasons).sum(axis=0) * fleet_stocks.engine.peak_selectivity
        by_pair = partial(sum_by, fleet_stocks.pair_of_link, groups=fleet_stocks.count)
        mean_effort = divide(by_pair(weights * effort[fishing.area_of_link]), by_pair(weights))
        mature_biomass = fishing.engine.mature_biomass(year) if projection.settings.record_seasons else None
        return ProjectionDetails(mean_effort, np.zeros_like(mean_effort), mature_biomass)


def start_by_area(shared: AreaProjection) -> AreaSimulation:
    """The simulation at the end of history."""
    for name, highest_f in zip(shared.areas, shared.usual_highest_f, strict=True):
        if not highest_f.all():
            cause = "no fleet fished it in the recent years, so nothing says how it would be fished."
            raise InputError(f"{cause} Give a metier there a catch or a catchability.", f"management_areas.{name}")
    return AreaSimulation(shared=shared, year_states=tuple(shared.projection.conditioned.history))


def _counted(state: YearState, tally: Tally) -> Array:
    """[link, replicate]."""
    if tally.is_whole_catch:
        return state.yearly_link_catch
    return tally.by_link(state.yearly_link_catch, state.yearly_link_landings)


def _ssb_by_area(engine: Engine, year: Year) -> Array:
    """The SSB that is in each area as it spawns, [area, stock, replicate]."""
    by_stock = []
    for stock, population in enumerate(engine.populations):
        if population.structure.spawns_all_year:
            starts = np.array([engine.of_stock(stock, numbers) for numbers in year.starts])
            by_stock.append(np.einsum("s,szmar,smar->zr", engine.fishery.seasons, starts, population.mature_weight))
            continue
        season = population.spawning_season
        numbers = spawners(engine, stock, year.starts[season], year.seasons[season])
        by_stock.append((engine.of_stock(stock, numbers) * population.fecundity).sum(axis=(1, 2)))
    return np.stack(by_stock, axis=1)
