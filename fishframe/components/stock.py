"""`Stock`: how does this population grow, die, move and recruit?"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeAlias

from attrs import field, frozen
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.settings import Component, lists_its_settings, setting
from fishframe.components.recruitment import Recruitment

AtAge: TypeAlias = float | tuple["AtAge", ...]
"""In a study file: one number, or lists nested as [age], [morph][age] or [season][morph][age]."""


@lists_its_settings
@frozen(kw_only=True)
class Morph:
    """A part of each year class that has its own schedules: a sex, a birth season, or both.

    Examples
    --------
    >>> import fishframe as ff
    >>> females = ff.Morph(share=0.5)
    >>> males = ff.Morph(share=0.5, spawns=False)
    """

    share: float = setting(1.0, "Its share of the recruits", at_least=0, at_most=1)
    birth_season: int = setting(1, "The season at whose start its recruits arrive", at_least=1)
    spawns: bool = setting(True, "Whether it counts in SSB; false for males")


@lists_its_settings
@frozen(kw_only=True)
class FMeasure:
    """How one year's fishing on a stock is summed up as a single F.

    Examples
    --------
    >>> import fishframe as ff
    >>> fbar = ff.FMeasure(method="mean", min_age=2, max_age=6)
    """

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

    Parameters
    ----------
    ages
        Consecutive ages, starting at the age of recruits.
    natural_mortality
        The rate per year.
    weight
        The weight at the start of the season.
    maturity
        The share of the fish that is mature.
    recruitment
        The stock-recruit curve, with the size of the stock and the deviations.
    catch_weight
        The weight in the middle of the season. By default it is `weight`.
    length
        The length in the middle of the season, in centimetres. Selectivity at length and length samples need it.
    length_cv
        The standard deviation of length at age, over `length`. Lengths at each age are normal.
    fecundity
        What one fish adds to SSB; weight times maturity by default.
    morphs
        The parts of each year class that have their own schedules, such as the sexes.
    plus_group
        Whether the last age also holds all older fish.
    spawning_season
        Fish spawn at the start of this season, after moving.
    spawning_time
        The share of that season that passes, with its mortality, before they do.
    spawning_areas
        Only fish in these areas count in SSB; all areas by default.
    recruitment_lag
        Years from spawning to recruitment; the first age by default.
    settlement
        Each area's share of the recruits, or of each morph's. Needed if there is more than one area.
    movement
        The share moving in a season: [from, to], [age, from, to], [season, age, from, to]; [morph] may precede age.
    moves_at_end
        Whether fish move as a season ends, and not as it starts.
    f_measure
        How a year's fishing is summed up as one F.
    name
        The name that tells this model from the others of a grid.
    plausibility
        A grid's models are drawn in proportion to this.
    initial_numbers
        Numbers [area, morph, age] that start history in place of an unfished stock. Recruitment fills the first age.
    unfished_initial_numbers
        The initial numbers had there never been any fishing, for SSB without fishing. By default they are the steady
        state.
    known_recruits
        Recruits from the first year of history on, which are used instead of the curve's.
    status_error
        How unsure the last year of history is: the standard deviations of log SSB and log F, and their correlation.
    status_covariance
        With `status_error`, a fuller account that replaces it: the covariance of the logs of SSB/SSBmsy, F/Fmsy,
        SSB/SSB0 and SSB, [4, 4].
    status_draws
        Draws that replace those lognormals, [4, draw]: the same four logs, each less its estimate.
    status_error_shares
        The multiple of the errors in SSB/SSB0 and in F/Fmsy that is in each year of history, [2, year]. By default both
        grow from 0 to 1 over the last ten years.
    past
        The schedules of those years of history in which they were not these. A `Selectivity` is asked about each.
    future
        The schedules of those projected years in which they are not these. Their `recruitment` must be the usual one.
    benchmark
        The schedules for the stock-recruit curve's SSB0 and for reference points, if not these.
    reference_f
        An F that stands for Fmsy, such as an assessment's own. SSBmsy and MSY are then the steady state at it.
    recruits_escape_fishing
        Whether recruits that are spawned part-way through a season, with no lag, escape that season's fishing and its
        indices, as they do in Stock Synthesis. Otherwise they are there from the start of the season.
    f_measure_only_reports
        Whether `f_measure` is only a way to report F. Perfect knowledge then advises the largest F at age. Otherwise
        the measure defines Fmsy, as an assessment's does, and perfect knowledge advises in it.
    spawns_all_year
        Whether SSB is the mean of the mature biomass at the start of every season, weighted by the seasons' lengths. It
        needs a recruitment lag of at least a year, and takes the place of a spawning season, time and areas.
    catch_at_mid_season
        Whether each season's catch is taken at once, at its middle, which is Pope's approximation. A metier's F times
        the season's length is then the share of the fully selected fish that it takes.
    reference_size
        MSY and SSBmsy are those of a stock with this multiple of R0, such as an assessment's mean of a changing R0.
    f_before_spawning
        The share of the spawning season's F that comes before spawning, [age] or [morph, age]. By default it is
        `spawning_time`.
    m_before_spawning
        The same share of natural mortality.
    survivor_factor
        The process error of one year of history, so only a model in `past` may have it. It multiplies the numbers
        [area, morph, age] with which the next year starts, after the fish have aged and the plus group is added up.
    survivor_sigma
        The standard deviation of the log of such a factor, [age]. It is drawn for the start of each projected year.
    survivor_bias_corrected
        Whether the drawn factor has a mean of 1. Otherwise it has a median of 1.
    known_numbers
        For a stock with one area and one morph, the numbers [year, age] that start the second year of history and those
        after it. They replace the survivors, and so imply the process error. Recruitment fills the first age.
    initial_depletion
        SSB over SSB0 in a steady state that starts history, under the first year's schedules and mix of fleets.
    f_limit
        The highest F of a projected year, in `f_measure`. All fishing on the stock is cut by one share to meet it.
    spawning_share
        The share of the mature fish that counts in SSB, [area, age], such as those that will reach a spawning ground.
    draws_follow_known_recruits
        Whether the first random number of recruitment is for the year after `known_recruits`. Otherwise it is for the
        first year of history. This changes which deviations a seed gives, and not their distribution.
    past_ssb0
        The SSB0 of the curve from which history's `known_recruits` deviate, if it is not that of the usual schedules.
        Only SSB without fishing depends on it.
    reference_ssb
        Tonnes that stand for SSBmsy, such as MSY Btrigger. They need not be a steady state.
    numbers_covariance
        With `status_error`, the covariance of the logs of the last SSB and of the numbers at each age that start the
        projection, [1 + age, 1 + age]. The first age's error applies only if `known_recruits` reach that year.

    Examples
    --------
    >>> import fishframe as ff
    >>> biology = ff.Biology(
    ...     ages=range(1, 5),
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     length=[25, 35, 45, 50],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(r0=1000, steepness=0.8),
    ... )
    >>> list(biology.ages)
    [1, 2, 3, 4]
    """

    ages: Sequence[int]
    natural_mortality: ArrayLike
    weight: ArrayLike
    maturity: ArrayLike
    recruitment: Recruitment
    catch_weight: ArrayLike | None = None
    length: ArrayLike | None = None
    length_cv: ArrayLike | None = None
    fecundity: ArrayLike | None = None
    morphs: Sequence[Morph] = (Morph(),)
    plus_group: bool = True
    spawning_season: int = 1
    spawning_time: float = 0.0
    spawning_areas: Sequence[str] = ()
    recruitment_lag: int | None = None
    settlement: Mapping[str, ArrayLike] = field(factory=dict)
    movement: ArrayLike | None = None
    moves_at_end: bool = False
    f_measure: FMeasure = FMeasure()
    name: str = ""
    plausibility: float = 1.0

    initial_numbers: ArrayLike | None = None
    unfished_initial_numbers: ArrayLike | None = None
    known_recruits: Sequence[float] = ()
    status_error: tuple[float, float, float] | None = None
    status_covariance: Array | None = None
    status_draws: Array | None = None
    status_error_shares: Array | None = None
    past: Mapping[int, "Biology"] = field(factory=dict)
    future: Mapping[int, "Biology"] = field(factory=dict)
    benchmark: "Biology | None" = None
    reference_f: float | None = None
    recruits_escape_fishing: bool = False
    f_measure_only_reports: bool = False
    spawns_all_year: bool = False
    catch_at_mid_season: bool = False
    reference_size: float = 1.0
    f_before_spawning: ArrayLike | None = None
    m_before_spawning: ArrayLike | None = None
    survivor_factor: ArrayLike | None = None
    survivor_sigma: ArrayLike | None = None
    survivor_bias_corrected: bool = True
    known_numbers: ArrayLike | None = None
    initial_depletion: float | None = None
    f_limit: float | None = None
    spawning_share: ArrayLike | None = None
    draws_follow_known_recruits: bool = False
    past_ssb0: float | None = None
    reference_ssb: float | None = None
    numbers_covariance: Array | None = None


@frozen(kw_only=True)
class Stock(Component, ABC):
    """How does this population grow, die, move and recruit?

    A subclass writes `biology`.

    Examples
    --------
    >>> import numpy as np
    >>> from attrs import frozen
    >>> import fishframe as ff
    >>> @frozen(kw_only=True)
    ... class Hake(ff.Stock):
    ...     linf: float = ff.setting(100.0, "Asymptotic length", unit="cm", above=0)
    ...
    ...     def biology(self, seasons):
    ...         length = self.linf * (1 - np.exp(-0.18 * np.arange(1, 13)))
    ...         return ff.Biology(
    ...             ages=range(1, 13),
    ...             natural_mortality=0.25,
    ...             weight=7e-6 * length**3,
    ...             maturity=length > 45,
    ...             recruitment=ff.BevertonHolt(ssb0=50_000, steepness=0.7, sigma=0.4),
    ...         )
    >>> Hake().biology(np.array([1.0])).weight[-3:].round(1).tolist()
    [4.1, 4.5, 4.8]
    """

    kind: ClassVar[str] = "stock"

    @abstractmethod
    def biology(self, seasons: Array) -> Biology | Sequence[Biology]:
        """Give the population's schedules.

        Parameters
        ----------
        seasons
            The lengths of the model's seasons, in years.

        Returns
        -------
        Biology or sequence of Biology
            Several make a grid, from which each replicate draws one. They may differ in any number, but not in their
            structure: the ages, the morphs' birth seasons, the plus group, the spawning season and areas, the lag, and
            the measure of F.
        """
