"""The report, plot-NAME.rep. Numbers are single fish, weights kilograms and biomass tonnes. Rates are for one step."""

import re
from pathlib import Path

import numpy as np
from attrs import frozen

from fishframe_mfcl.files import beside, plain_name, with_suffix
from fishframe_mfcl.reading.blocks import LARGEST, Array, Blocks, is_number

NO_FISHING = "Adult biomass in absence of fishing"
_CURVE = re.compile(r"= *(\S+) beta = *(\S+) steepness = *(\S+)(?: variance = *(\S+))?")
_LAST_POSSIBLE_YEAR = 9999


@frozen(kw_only=True)
class Sizes:
    first_year: int
    steps: int
    steps_a_year: int
    regions: int
    classes: int
    """The age classes, each one step wide. They are not read if there are several species."""
    fisheries: int
    species: int
    """Or sexes. Each has regions of its own, and `regions` counts them all."""

    @property
    def years(self) -> range:
        """The years that the run covers from start to end."""
        return range(self.first_year, self.first_year + self.steps // self.steps_a_year)

    def by_year(self, by_step: Array) -> Array:
        """An array [step, ...] as [year, step of the year, ...]."""
        whole_years = by_step[: len(self.years) * self.steps_a_year]
        return whole_years.reshape(len(self.years), self.steps_a_year, *by_step.shape[1:])


@frozen(kw_only=True)
class YieldAnalysis:
    """The Beverton-Holt curve, recruits = alpha SB / (beta + SB), and the reference points as they are printed."""

    alpha: float
    beta: float
    steepness: float
    variance: float
    """Of the log residuals. It is NaN in a report that does not print it."""
    curve_is_yearly: bool
    """Whether it gives a year's recruits from that year's mean SB. Otherwise it gives those of one step."""
    msy: float
    """In a year."""
    f_multiplier: float
    """Fmsy as a multiple of recent F."""
    f_msy: float
    """A year's MSY over the total biomass at MSY."""
    sb_msy: float
    unfished_sb: float


class Report(Blocks):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        if not self.has("Number of time periods"):
            raise self.error('is no report of MULTIFAN-CL, or is cut short: it lacks "# Number of time periods".')
        species = self.count("Number of species") if self.has("Number of species") else 1
        self.sizes = Sizes(
            first_year=self.count("Year 1"),
            steps=self.count("Number of time periods"),
            steps_a_year=self.count("Number of recruitments per year"),
            regions=self.count("Number of regions"),
            classes=self.count("Number of age classes") if species == 1 else 0,
            fisheries=self.count("Number of fisheries"),
            species=species,
        )
        if self.sizes.first_year > _LAST_POSSIBLE_YEAR:
            raise self.error(f"is {self.sizes.first_year}, which is no year.", "Year 1")
        if not self.sizes.years:
            raise self.error("is less than one year.", "Number of time periods")
        self.version = self.rest_of("MULTIFAN-CL version number:")

    def by_region(self, heading: str) -> Array:
        """[step, region]."""
        return self.numbers(heading, self.sizes.steps, self.sizes.regions)

    def at_age(self, heading: str) -> Array:
        return self.numbers(heading, self.sizes.classes)

    def natural_mortality(self) -> Array:
        return self.numbers("Natural mortality at age", self.sizes.classes, least=1 / LARGEST)

    def weight(self) -> Array:
        """At the start of a step."""
        return self.at_age("Mean weights at age")

    def fish(self) -> Array:
        """[step, region, class], after ageing and recruitment and before movement."""
        return self._by_region_and_class("Population Number by age")

    def f_by_region(self) -> Array:
        """[step, region, class]."""
        return self._by_region_and_class("Fishing mortality by age class (across), year (down) and region")

    def f_of_stock(self) -> Array:
        """[step, class]: the regions' F, weighted by their numbers."""
        heading = "Fishing mortality by age class (across) and year"
        return self.numbers(heading, self.sizes.steps, self.sizes.classes)

    def catch(self) -> Array | None:
        """Tonnes by step. The report has them only with its yield analysis."""
        if not self.has_exactly("Aggregate F"):
            return None
        biomass: Array = self.by_region("Total biomass").sum(axis=1)
        return self.numbers("Aggregate F", self.sizes.steps) * biomass

    def records(self, heading: str, *, checked: bool = True) -> list[Array]:
        """By fishery, a value for each of the times at which it fished."""
        counts = self.counts("Number of realizations per fishery", self.sizes.fisheries, least=0)
        values = self.numbers(heading, sum(counts)) if checked else self.any_numbers(heading, sum(counts))
        return np.split(values, np.cumsum(counts)[:-1])

    def yield_analysis(self) -> YieldAnalysis | None:
        """None if the run was made without one."""
        option = "Yield analysis option"
        if self.has(option) and self.number(option) != 1:
            return None
        msy = self.number("MSY") * self.sizes.steps_a_year
        alpha, beta, steepness, variance = self._curve()
        analysis = YieldAnalysis(
            alpha=alpha,
            beta=beta,
            steepness=steepness,
            variance=variance,
            curve_is_yearly=len(self.any_numbers("Observed spawning Biomass")) <= len(self.sizes.years),
            msy=msy,
            f_multiplier=self.number("F multiplier at MSY"),
            f_msy=self.number("F at MSY") * self.sizes.steps_a_year,
            sb_msy=self.number("Adult biomass at MSY"),
            unfished_sb=float(self.any_numbers("Equilibrium adult biomass")[:1].sum()),
        )
        points = np.array([analysis.msy, analysis.f_multiplier, analysis.sb_msy, analysis.unfished_sb, alpha])
        return analysis if ((points > 1 / LARGEST) & (points < LARGEST)).all() else None

    def named_file(self, heading: str) -> str:
        """The name of a file that the report's head gives, without any folder."""
        return re.split(r"[/\\]", self.rest_of(heading).lstrip("= "))[-1]

    def parameter_file(self) -> Path | None:
        """The one that the report names, or that it is named after, or else the only one beside it."""
        own_name = plain_name(self.path).removeprefix("plot-").removesuffix(".rep")
        names = [name for name in (self.named_file("Output par file"), own_name) if name.endswith(".par")]
        others = with_suffix(self.path, ".par")
        return beside(self.path, *names) or (others[0] if len(others) == 1 else None)

    def _by_region_and_class(self, heading: str) -> Array:
        sizes = self.sizes
        return self.numbers(heading, sizes.regions, sizes.steps, sizes.classes).transpose(1, 0, 2)

    def _curve(self) -> list[float]:
        match = _CURVE.match(self.rest_of("alpha"))
        words = [word or "nan" for word in match.groups()] if match else [""]
        if not all(map(is_number, words)) or not all(0 <= float(word) < LARGEST for word in words[:3]):
            raise self.error("should give alpha, beta and steepness. The file is damaged, so copy it again.", "alpha")
        return [float(word) for word in words]
