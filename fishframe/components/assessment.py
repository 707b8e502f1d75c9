"""An assessment that another program made, and the `Reader` that opens it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.settings import Component
from fishframe.components.fitted_model import Draws, FittedModel
from fishframe.components.operating_model import OperatingModel
from fishframe.components.sampling import Index
from fishframe.components.stock import Biology


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Status(Printed):
    """One run's biomass and F, each over its reference point, by year. NaN marks what is not known."""

    years: NDArray[np.int64]
    stock: Array
    harvest: Array
    sd_log_stock: Array
    sd_log_harvest: Array
    corr_log: Array
    """As computed, which may be beyond -1 or 1."""
    stock_basis: str
    """What `stock` is, as an axis should say it: "SSB/SSBmsy", unless it is something else."""
    harvest_basis: str
    why_no_errors: str = ""
    """If errors were asked for and some are missing, the cause."""
    first_order: Array | None = None
    """For the normal approximation: the two coefficients of variation and their correlation, [3, year]. By default
    they are the spread of the logs, as the delta method has it."""
    assumptions: tuple[str, ...] = ()
    """A sentence on each of the standard deviations that the reader assumed."""


@frozen(kw_only=True, eq=False)
class JointErrors(Printed):
    """How unsure a run is of its last assessed year. A projection starts from joint lognormal draws with these errors.

    Parameters
    ----------
    covariance
        Of the logs of SSB/SSBmsy, F/Fmsy, SSB/SSB0 and SSB, in that order, [4, 4]. NaN marks what is not known.
        The projection fills that in, and says what it assumed.
    assumptions
        A sentence on each figure that the reader assumed.
    """

    covariance: Array
    assumptions: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        if np.shape(self.covariance) != (4, 4):
            raise InputError(f"has the shape {np.shape(self.covariance)}, but must be 4 by 4.", "covariance")
        if not np.allclose(self.covariance, self.covariance.T, equal_nan=True):
            raise InputError("must be symmetric.", "covariance")


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Posterior(Printed):
    """The draws of a run's own MCMC, in the chain's order."""

    years: NDArray[np.int64]
    stock: Array
    """[draw, year], as is the next."""
    harvest: Array
    msy: Array
    """By draw; NaN if it is not known."""
    ssb0: Array | None = None
    """By draw, as is the next. With them, a projection has each draw's SSB and depletion."""
    ssb_msy: Array | None = None
    is_chain: bool = True
    """False for draws that need not come from a chain. They are not tested for whether they have settled."""


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Period:
    """A run's schedules in one year, or as it averages them."""

    biology: Biology
    gears: Mapping[str, tuple[Array, Array]]
    """For each fleet and index: selectivity, and the weight of the fish selected, each [season, morph, age]."""
    at_length: Mapping[str, tuple[Array, Array]] = field(factory=dict)
    """For those of them that select by length: the start of each bin in centimetres, and the selectivity in it,
    [morph, bin]. It decides which fish of each age are in a length sample, and does not change `gears`."""
    landings: Mapping[str, tuple[Array, Array]] = field(factory=dict)
    """A fleet's `gears` are for all the fish that it kills. For each fleet that discards, this has the share of them by
    number that is landed, and the weight of a landed fish, each [season, morph, age]. Other fleets land them all."""


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class FleetHistory:
    area: str
    f: Array
    """Per year at a selectivity of 1, [year, season]."""
    catch: Array
    """Tonnes killed, [year, season]."""
    benchmark_f: Array
    """Its F by season in the mix that the run's reference points are for, on any scale."""
    bycatch_f: Array | None = None
    """For a bycatch fleet, which no TAC covers: the F by season that it keeps in a projection, in the units of `f`."""


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Dynamics(Printed):
    """All that the engine needs to be the same model as a run. Series are over `years`, which include any forecast."""

    years: range
    seasons: tuple[float, ...]
    areas: tuple[str, ...]
    by_year: Mapping[int, Period]
    future: Period
    benchmark: Period
    fleets: Mapping[str, FleetHistory]
    indices: Mapping[str, Index]
    """Each takes its selectivity from the periods' `gears`."""
    numbers: Array
    """[year, area, morph, age], at the start of the year."""
    recruits: Array
    ssb: Array
    f: Array
    """As the run measures it."""
    virgin_ssb: float
    ssb_msy: float
    f_msy: float
    msy: float
    msy_is_proxy: bool = False
    steps_a_year: int = 1
    """4 if the run's "years" are quarters."""
    assumptions: tuple[str, ...] = ()
    """Each feature of the run that is left out or approximated, in a sentence."""
    steps_are_guessed: bool = False
    """Whether the run's files leave `steps_a_year` open. Its projections then warn, until the user settles it."""
    fixed_catches: Mapping[int, float] = field(factory=dict)
    """By year, the tonnes killed where the run's own forecast was given the whole catch, apart from bycatch."""
    unfished_numbers: Array | None = None
    """Its first year's numbers had there never been any fishing, [area, morph, age]. SSB without fishing starts from
    them, and by default from the steady state."""
    last_ssb_f0: float | None = None
    """The run's own SSB without fishing in its last assessed year. The engine's is checked against it."""
    forecast_recruitment: str = ""
    """What takes the recruits of its own forecast off the curve, if anything does, such as "a bias adjustment"."""
    transition: Mapping[int, Period] = field(factory=dict)
    """The schedules of the first projected years, if the run's forecast takes some years to reach `future`."""
    virgin_recruits: float | None = None
    """The recruits that go with `virgin_ssb`, if they are not the R0 of the curve in `future`."""
    weights_are_fitted: bool = False
    """Whether the reader scaled some past catch weights to the run's tonnes. A replay marks its catch as fitted."""
    msy_method: str = ""
    """If the run's MSY comes from a simpler model than its dynamics, that model, such as "a formula for one region".
    Projections then use the engine's steady state where the two differ, and say so."""
    recomputed_msy: tuple[float, float] | None = None
    """With `msy_method`: MSY and SSBmsy as the reader works them out by it. A replay checks these, not the engine's."""

    stated_points: tuple[str, str] | None = None
    """If `ssb_msy` and `f_msy` are plain numbers and no steady state, their names, such as "MSY Btrigger" and "Fmsy".
    A point that the run lacks is NaN and has an empty name. The engine's own then stands in, with a warning."""
    explains_itself: bool = False
    """Whether `assumptions` also describe its future schedules, its recruitment, its uncertainty and its indices."""
    next_recruits: float | None = None
    """Those of the year after its last, if it has estimated them. This and the next need `stated_points`."""
    numbers_covariance: Array | None = None
    """The covariance of the logs of its last SSB and of the numbers at each age that start the next year,
    [1 + age, 1 + age]. The first age's error applies to `next_recruits`."""
    iteration: int = 1
    """fishframe sets this for each of `Assessment.iterations`. Only the first is replayed."""


class Assessment(ABC):
    """One run. Its methods raise `InputError` for what the run does not hold."""

    end_year: int
    """The last assessed year. Later years are its forecast."""
    notes: tuple[str, ...] = ()
    """What a reader of any result from it must know."""
    drawn_by: str | None = None
    """The method of the draws that it is meant to be read as, if any."""
    drawn_with: Mapping[str, Any] = MappingProxyType({})
    """The settings with which that method made them, where they were not its defaults."""
    has_own_model: bool = False
    """Whether it is projected by `operating_model` and drawn from by `fitted_model`, and not by its `dynamics`."""
    recent_means: str = ""
    """If its owners state status as means over recent years, a sentence on which. `kobe` then gives `recent_status`."""
    depletion_limit: float | None = None
    """Its limit as a share of SSB without fishing, if it has one. `kobe` then adds the Majuro plot, for which it asks
    for status against "ssb_f0"."""
    has_posterior: bool = False
    """With `has_own_model`: whether that model starts from the draws of `posterior`, so that no method makes others."""
    has_absolute_status: bool = False
    """Whether `status` and `posterior` also take "ssb" and "f" in place of a reference point. They then give SSB or F
    itself, with a basis such as "SSB" or "Fbar", and fishframe divides by the user's own number."""
    may_lack_points: bool = False
    """With that: whether it can be projected without reference points, since its dynamics have `stated_points`."""
    status_points: tuple[str, ...] = ()
    """With that and `has_own_model`: the names of the two values of a draw that its stock and harvest are ratios to."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Plain values for `inspect`: at least start_year, end_year, ssb0, ssb_msy, f_msy, msy, years and ssb."""

    @abstractmethod
    def catches(self) -> dict[int, float]:
        """Tonnes in the last assessed year and each forecast year, as far as they are known."""

    @abstractmethod
    def status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        """Status against "ssb_msy" or "ssb0", and against "f_msy", "f_spr" or "f_btgt". Errors take longer to read."""

    def recent_status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        """With `recent_means`: as `status`, but those means alone, under `end_year`."""
        raise InputError(f"this kind of assessment has no recent status: {type(self).__name__} lacks recent_status.")

    def has_ssb_f0(self) -> bool:
        """Whether `status` and `posterior` also take "ssb_f0", which is each year's SSB had there been no fishing."""
        return False

    def joint_errors(self) -> JointErrors | None:
        """For projecting it. Without them, the errors in its `status` and its `summary` are all that is used."""
        return None

    def posterior(self, biomass: str, f: str) -> Posterior:
        """Status as for `status`, in each draw of its own MCMC."""
        cause = f"this kind of assessment holds no MCMC draws: {type(self).__name__} has no method posterior."
        raise InputError(f"{cause} Choose another {option('method')}.")

    def dynamics(self) -> Dynamics:
        """For projecting it. A run that uses something which the engine lacks is refused, by that thing's name."""
        raise InputError(f"this kind of assessment cannot be projected: {type(self).__name__} has no method dynamics.")

    def iterations(self) -> Sequence[Dynamics]:
        """If it holds several equally likely histories, the dynamics of each. The first is that of `dynamics`."""
        return ()

    def operating_model(self) -> OperatingModel | None:
        """With `has_own_model`: what projects it from its estimate and its standard errors."""
        return None

    def replay(self) -> dict[str, Any] | None:
        """With `has_own_model`: its history and its reference points as that model gives them, for `inspect`.

        The keys are years; ssb, catch and f by year; msy and ssb_msy; each of those five with run_ in front, for the
        program's own figures; and assumptions, a list of sentences.
        """
        return None

    def fitted_model(self) -> FittedModel | None:
        """With `has_own_model`: what a method makes new draws of, and what projects any draws."""
        return None

    def stored_draws(self) -> Draws | None:
        """With `has_own_model`: the draws that `drawn_by` made, which are used unless others are asked for."""
        return None


@frozen(kw_only=True)
class Reader(Component, ABC):
    """Opens the output of one assessment program. fishframe itself finds the runs in a folder of runs."""

    kind: ClassVar[str] = "reader"

    @abstractmethod
    def finds(self, path: Path) -> bool:
        """Whether this file, or this very folder, is one run of its program. It should look at names only."""

    @abstractmethod
    def read(self, path: Path) -> Assessment:
        """The run that `finds` found."""

    def files(self, path: Path) -> list[Path]:
        """The files that the run at `path` is read from. Stored work is done again when one of them changes.

        By default they are the file itself, or all the files in the folder.
        """
        if path.is_dir():
            return sorted(file for file in path.iterdir() if file.is_file())
        return [path]

    def bootstraps_in(self, folder: Path) -> list[Path]:
        """Bootstrap runs that are numbered files of one folder, and do not each have a folder."""
        return []


def files_of_run(reader: Reader, path: Path) -> list[Path]:
    """`reader.files(path)`. A reader that is older than that method may use its name for a list of its own."""
    return reader.files(path) if callable(reader.files) else Reader.files(reader, path)
