"""`Stock`: how does this population grow, die, move and recruit?"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeAlias

from attrs import field, frozen
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.settings import Component, setting
from fishframe.components.recruitment import Recruitment

AtAge: TypeAlias = float | tuple["AtAge", ...]
"""In a study file: one number, or lists nested as [age], [morph][age] or [season][morph][age]."""


@frozen(kw_only=True)
class Morph:
    """A part of each year class that has its own schedules: a sex, a birth season, or both."""

    share: float = setting(1.0, "Its share of the recruits", at_least=0, at_most=1)
    birth_season: int = setting(1, "The season at whose start its recruits arrive", at_least=1)
    spawns: bool = setting(True, "Whether it counts in SSB; false for males")


@frozen(kw_only=True)
class FMeasure:
    """How one year's fishing on a stock is summed up as a single F."""

    method: str = setting(
        "apical",
        "The largest F at age, their plain mean, catch over biomass or numbers, the sum of the metiers' F, or Z - M",
        choices=("apical", "mean", "exploitation", "exploitation-numbers", "sum", "z-minus-m", "mean-z-minus-m"),
    )
    min_age: int | None = setting(None, "Youngest age in the F, or in the biomass; by default the first", at_least=0)
    max_age: int | None = setting(None, "Oldest such age; by default the last", at_least=0)


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Biology(Printed):
    """One model of a population. Numbers are thousands and weights kilograms, so biomass is tonnes.

    Each schedule is one number or an array [age], [morph, age] or [season, morph, age]. Every fish has its birthday
    at the start of the year, so a morph born in a later season is younger than its age class.
    """

    ages: Sequence[int]
    """Consecutive ages, starting at the age of recruits."""
    natural_mortality: ArrayLike
    """The rate per year."""
    weight: ArrayLike
    """The weight at the start of the season."""
    maturity: ArrayLike
    recruitment: Recruitment
    catch_weight: ArrayLike | None = None
    """The weight in the middle of the season. By default it is `weight`."""
    length: ArrayLike | None = None
    """The length in the middle of the season, in centimetres. Selectivity at length and length samples need it."""
    length_cv: ArrayLike | None = None
    """The standard deviation of length at age, over `length`. Lengths at each age are normal."""
    fecundity: ArrayLike | None = None
    """What one fish adds to SSB; weight times maturity by default."""
    morphs: Sequence[Morph] = (Morph(),)
    plus_group: bool = True
    spawning_season: int = 1
    """Fish spawn at the start of this season, after moving."""
    spawning_time: float = 0.0
    """The share of that season that passes, with its mortality, before they do."""
    spawning_areas: Sequence[str] = ()
    """Only fish in these areas count in SSB; all areas by default."""
    recruitment_lag: int | None = None
    """Years from spawning to recruitment; the first age by default."""
    settlement: Mapping[str, ArrayLike] = field(factory=dict)
    """Each area's share of the recruits, or of each morph's. Needed if there is more than one area."""
    movement: ArrayLike | None = None
    """The share moving in a season: [from, to], [age, from, to], [season, age, from, to]; [morph] may precede age."""
    moves_at_end: bool = False
    """Whether fish move as a season ends, and not as it starts."""
    f_measure: FMeasure = FMeasure()
    name: str = ""
    """The name that tells this model from the others of a grid."""
    plausibility: float = 1.0
    """A grid's models are drawn in proportion to this."""

    initial_numbers: ArrayLike | None = None
    """Numbers [area, morph, age] that start history in place of an unfished stock. Recruitment fills the first age."""
    unfished_initial_numbers: ArrayLike | None = None
    """The same had there never been any fishing, for SSB without fishing. By default they are the steady state."""
    known_recruits: Sequence[float] = ()
    """Recruits from the first year of history on, which are used instead of the curve's."""
    status_error: tuple[float, float, float] | None = None
    """How unsure the last year of history is: the standard deviations of log SSB and log F, and their correlation."""
    status_covariance: Array | None = None
    """With `status_error`, a fuller account that replaces it: the covariance of the logs of SSB/SSBmsy, F/Fmsy,
    SSB/SSB0 and SSB, [4, 4]."""
    status_draws: Array | None = None
    """Draws that replace those lognormals, [4, draw]: the same four logs, each less its estimate."""
    status_error_shares: Array | None = None
    """The multiple of the errors in SSB/SSB0 and in F/Fmsy that is in each year of history, [2, year]. By default
    both grow from 0 to 1 over the last ten years."""
    past: Mapping[int, "Biology"] = field(factory=dict)
    """The schedules of those years of history in which they were not these. A `Selectivity` is asked about each."""
    future: Mapping[int, "Biology"] = field(factory=dict)
    """The same for projected years. Their `recruitment` must be the usual one."""
    benchmark: "Biology | None" = None
    """The schedules for the stock-recruit curve's SSB0 and for reference points, if not these."""
    reference_f: float | None = None
    """An F that stands for Fmsy, such as an assessment's own. SSBmsy and MSY are then the steady state at it."""
    recruits_escape_fishing: bool = False
    """Whether recruits that are spawned part-way through a season, with no lag, escape that season's fishing and its
    indices, as they do in Stock Synthesis. Otherwise they are there from the start of the season."""
    f_measure_only_reports: bool = False
    """Whether `f_measure` is only a way to report F. Perfect knowledge then advises the largest F at age. Otherwise
    the measure defines Fmsy, as an assessment's does, and perfect knowledge advises in it."""
    spawns_all_year: bool = False
    """Whether SSB is the mean of the mature biomass at the start of every season, weighted by the seasons' lengths.
    It needs a recruitment lag of at least a year, and takes the place of a spawning season, time and areas."""
    catch_at_mid_season: bool = False
    """Whether each season's catch is taken at once, at its middle, which is Pope's approximation. A metier's F times
    the season's length is then the share of the fully selected fish that it takes."""
    reference_size: float = 1.0
    """MSY and SSBmsy are those of a stock with this multiple of R0, such as an assessment's mean of a changing R0."""
    f_before_spawning: ArrayLike | None = None
    """The share of the spawning season's F that comes before spawning, [age] or [morph, age]. By default it is
    `spawning_time`."""
    m_before_spawning: ArrayLike | None = None
    """The same for natural mortality."""
    survivor_factor: ArrayLike | None = None
    """The process error of one year of history, so only a model in `past` may have it. It multiplies the numbers
    [area, morph, age] with which the next year starts, after the fish have aged and the plus group is added up."""
    survivor_sigma: ArrayLike | None = None
    """The standard deviation of the log of such a factor, [age]. It is drawn for the start of each projected year."""
    survivor_bias_corrected: bool = True
    """Whether the drawn factor has a mean of 1. Otherwise it has a median of 1."""
    known_numbers: ArrayLike | None = None
    """For a stock with one area and one morph, the numbers [year, age] that start the second year of history and those
    after it. They replace the survivors, and so imply the process error. Recruitment fills the first age."""
    initial_depletion: float | None = None
    """SSB over SSB0 in a steady state that starts history, under the first year's schedules and mix of fleets."""
    f_limit: float | None = None
    """The highest F of a projected year, in `f_measure`. All fishing on the stock is cut by one share to meet it."""
    spawning_share: ArrayLike | None = None
    """The share of the mature fish that counts in SSB, [area, age], such as those that will reach a spawning ground."""
    draws_follow_known_recruits: bool = False
    """Whether the first random number of recruitment is for the year after `known_recruits`. Otherwise it is for the
    first year of history. This changes which deviations a seed gives, and not their distribution."""
    past_ssb0: float | None = None
    """The SSB0 of the curve from which history's `known_recruits` deviate, if it is not that of the usual schedules.
    Only SSB without fishing depends on it."""
    reference_ssb: float | None = None
    """Tonnes that stand for SSBmsy, such as MSY Btrigger. They need not be a steady state."""
    numbers_covariance: Array | None = None
    """With `status_error`, the covariance of the logs of the last SSB and of the numbers at each age that start the
    projection, [1 + age, 1 + age]. The first age's error applies only if `known_recruits` reach that year."""


@frozen(kw_only=True)
class Stock(Component, ABC):
    """How does this population grow, die, move and recruit?"""

    kind: ClassVar[str] = "stock"

    @abstractmethod
    def biology(self, seasons: Array) -> Biology | Sequence[Biology]:
        """The population's schedules, given the seasons' lengths in years.

        Several make a grid, from which each replicate draws one. They may differ in any number, but not in
        structure: ages, morphs' birth seasons, plus group, spawning season and areas, lag, and the measure of F.
        """
