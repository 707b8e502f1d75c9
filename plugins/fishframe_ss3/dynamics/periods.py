"""A run's biology and gears in one year, which the engine calls a `Period`."""

import re

import numpy as np

import fishframe as ff
from fishframe_ss3.dynamics.biology import BiologyTables
from fishframe_ss3.dynamics.fecundity import Fecundity
from fishframe_ss3.dynamics.fishing import Fishing
from fishframe_ss3.dynamics.gears.fleets import FleetInfo, read_fleets
from fishframe_ss3.dynamics.gears.indices import read_surveys
from fishframe_ss3.dynamics.gears.killing import KillingGears
from fishframe_ss3.dynamics.gears.landings import Landings
from fishframe_ss3.dynamics.gears.selectivity import AgeSelex, Gear
from fishframe_ss3.dynamics.gears.survey_gears import SurveyGears
from fishframe_ss3.dynamics.lengths import Lengths
from fishframe_ss3.dynamics.recruitment import read_recruitment
from fishframe_ss3.dynamics.timing import Calendar, read_spawning
from fishframe_ss3.reading.cells import Array
from fishframe_ss3.reading.tables import FEMALE, Tables, latest
from fishframe_ss3.status.bases import f_basis

_F_MEASURES = {
    r"Exploit\(bio": "exploitation",
    r"Exploit\(num": "exploitation-numbers",
    r"sum\(full_Fs": "sum",
    r"Z-M;_for_ages_unweighted": "mean-z-minus-m",
    r"Z-M": "z-minus-m",
}
"""Words in the report's F basis, and the engine's name for that way of measuring F. The first match counts."""

_TRACE = 1e-100
"""A morph without recruits gets this many in each area, so that its shares among the areas are defined."""


class Periods:
    """All that the periods of a run are made from.

    `fishing` are the fleets that take a catch, and `years` are those for which the report has every table.
    """

    def __init__(
        self, tables: Tables, calendar: Calendar, rates: Fishing, fishing: list[FleetInfo], years: range
    ) -> None:
        self.tables = tables
        self.calendar = calendar
        self.rates = rates
        self.fishing = fishing
        self.selex = AgeSelex(tables)
        self.biology = BiologyTables(tables)
        self.lengths = Lengths(tables)
        self.killing = KillingGears(tables, self.selex, self.biology, rates)
        self.landings = Landings(tables, self.selex, self.killing)
        self.spawning = read_spawning(tables, calendar)
        self.recruitment, self.reference_size = read_recruitment(tables)
        self.fecundity = Fecundity(tables, self.selex, self.spawning, years, self._spawners)
        self._f_measure = _read_f_measure(tables, self.biology)
        self.surveys, self.notes_on_surveys = read_surveys(tables, read_fleets(tables.report), calendar, self.spawning)
        self._survey_gears = SurveyGears(tables, self.selex)

    def period(self, year: int, recruits: Array) -> ff.Period:
        """The schedules of a year in which recruits are divided as in `recruits`, [area, morph], on any scale."""
        fecundity = self.fecundity.in_year(year)
        gears = {fleet.name: self.killing.in_year(fleet.number, year) for fleet in self.fishing}
        for survey in self.surveys:
            gears[f"index {survey.fleet.name}"] = self._survey_gears.in_year(survey, year, fecundity)
        return ff.Period(
            biology=self._biology(year, recruits, self._weight(year, gears), fecundity),
            gears={name: (self._cut(gear.selectivity), self._cut(gear.weight)) for name, gear in gears.items()},
            at_length=self._at_length(year),
            landings=self._landings(year),
        )

    def _landings(self, year: int) -> dict[str, tuple[Array, Array]]:
        landings = {}
        for fleet in self.fishing:
            if fleet.number in self.landings.fleets:
                share, weight = self.landings.in_year(fleet.number, year)
                landings[fleet.name] = (self._cut(share), self._cut(weight))
        return landings

    def _at_length(self, year: int) -> dict[str, tuple[Array, Array]]:
        """The selectivity at length of those fleets and indices that have one."""
        curves = {fleet.name: self.lengths.selectivity(fleet.number, year, of_the_dead=True) for fleet in self.fishing}
        for survey in self.surveys:
            curves[f"index {survey.fleet.name}"] = self.lengths.selectivity(
                survey.fleet.number, year, of_the_dead=False
            )
        return {name: curve for name, curve in curves.items() if curve is not None}

    def _spawners(self, year: int) -> Array:
        """The numbers that are alive as the fish spawn, [morph, age]."""
        season, into_season = self.spawning
        fish = self.tables.numbers[year]
        if into_season > 0:
            f_at_age = np.zeros_like(fish)
            for fleet in self.fishing:
                f = self.rates.f[fleet.number][year].T[..., None, None]
                f_at_age += f * self.killing.in_year(fleet.number, year).selectivity[:, None]
            fish = fish * self.rates.survival(latest(self.biology.mortality, year), f_at_age) ** into_season
        return np.asarray(fish[season - 1].sum(axis=0))

    def _weight(self, year: int, gears: dict[str, Gear]) -> Array:
        """The stock's weight at age. If the report lacks it, the weights in the first fleet's catch stand in."""
        if self.biology.weights:
            return latest(self.biology.weights, year)
        return gears[self.fishing[0].name].weight

    def _biology(self, year: int, recruits: Array, weight: Array, fecundity: Array) -> ff.Biology:
        tables = self.tables
        recruits = np.where(recruits.sum(axis=0) == 0, recruits + _TRACE, recruits)
        recruits_by_morph = recruits.sum(axis=0)
        shares = (recruits_by_morph / recruits_by_morph.sum()).tolist()
        mortality = latest(self.biology.mortality, year)
        movement = self.biology.movement
        length = self.lengths.mean(year)
        length_cv = self.lengths.cv
        return ff.Biology(
            ages=range(tables.first_age, tables.age_count),
            natural_mortality=self._cut(mortality) * self.calendar.year_length,
            weight=self._cut(weight),
            length=None if length is None else self._cut(length),
            length_cv=None if length_cv is None else self._cut(length_cv),
            maturity=1.0,  # SS3's fecundity has maturity in it.
            fecundity=self._cut(fecundity),
            morphs=[
                ff.Morph(share=min(share, 1.0), birth_season=morph.birth_season, spawns=morph.sex == FEMALE)
                for morph, share in zip(tables.morphs, shares, strict=True)
            ],
            settlement=dict(zip(tables.areas, recruits / recruits_by_morph, strict=True)),
            movement=None if movement is None else self._cut(movement),
            moves_at_end=True,
            catch_at_mid_season=self.rates.is_pulse,
            spawning_season=self.spawning.season,
            spawning_time=self.spawning.into_season,
            recruits_escape_fishing=True,
            recruitment_lag=self._recruitment_lag(),
            recruitment=self.recruitment,
            reference_size=self.reference_size,
            f_measure=self._f_measure,
        )

    def _recruitment_lag(self) -> int:
        """The number of years from spawning to recruitment."""
        if self.tables.first_age > 0:
            return self.tables.first_age
        born_before_spawning = any(morph.birth_season < self.spawning.season for morph in self.tables.morphs)
        return 1 if born_before_spawning else 0

    def _cut(self, values: Array) -> Array:
        """An array that starts [season, morph, age], without the ages before recruitment."""
        return values[:, :, self.tables.first_age :]


def _read_f_measure(tables: Tables, biology: BiologyTables) -> ff.FMeasure:
    """How the run measures the F that it reports, and over which ages."""
    basis = f_basis(tables.report)
    methods = [method for pattern, method in _F_MEASURES.items() if re.search(pattern, basis)]
    if not methods:
        raise tables.report.error(f'measures F as "{basis}", which fishframe does not know.')
    method = methods[0]

    ages = re.search(r"_(\d+)_(\d+)(?:;|$)", basis)
    if ages:
        return ff.FMeasure(method=method, min_age=max(int(ages[1]), tables.first_age), max_age=int(ages[2]))
    if method == "exploitation" and not biology.weights:
        raise tables.lacks("MEAN_BODY_WT or BIOMASS_AT_AGE")
    summary_age = re.search(r"BioSmry_age:_(\d+)", tables.report.section("TIME_SERIES"))
    min_age = int(summary_age[1]) if summary_age else 0
    return ff.FMeasure(method=method, min_age=max(min_age, tables.first_age))
