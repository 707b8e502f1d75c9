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
    """One run's biomass and F, each over its reference point, by year. NaN marks what is not known.

    Parameters
    ----------
    years
        The years of the status.
    stock
        Biomass over its reference point.
    harvest
        F over its reference point.
    sd_log_stock, sd_log_harvest
        The standard errors of the logs of the two ratios.
    corr_log
        The correlation of those logs as it was computed, which may be beyond -1 or 1.
    stock_basis
        What `stock` is, as an axis should say it: "SSB/SSBmsy", unless it is something else.
    harvest_basis
        What `harvest` is, as an axis should say it, such as "F/Fmsy".
    why_no_errors
        If errors were asked for and some are missing, the cause.
    first_order
        For the normal approximation: the two coefficients of variation and their correlation, [3, year]. By default
        they are the spread of the logs, as the delta method has it.
    assumptions
        A sentence on each of the standard deviations that the reader assumed.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna. Equations 2 and 3.

    Examples
    --------
    >>> from pathlib import Path
    >>> from fishframe_ss3 import StockSynthesis
    >>> run = StockSynthesis().read(Path("my-run"))
    >>> status = run.status("ssb_msy", "f_msy", with_errors=True)
    >>> print(f"{status.stock_basis} was {status.stock[status.years == 2020].item():.2f} in 2020.")
    SSB/SSBmsy was 1.06 in 2020.
    """

    years: NDArray[np.int64]
    stock: Array
    harvest: Array
    sd_log_stock: Array
    sd_log_harvest: Array
    corr_log: Array
    stock_basis: str
    harvest_basis: str
    why_no_errors: str = ""
    first_order: Array | None = None
    assumptions: tuple[str, ...] = ()


@frozen(kw_only=True, eq=False)
class JointErrors(Printed):
    """How unsure a run is of its last assessed year. A projection starts from joint lognormal draws with these errors.

    Parameters
    ----------
    covariance
        Of the logs of SSB/SSBmsy, F/Fmsy, SSB/SSB0 and SSB, in that order, [4, 4]. NaN marks what is not known. The
        projection fills that in, and says what it assumed.
    assumptions
        A sentence on each figure that the reader assumed.

    Examples
    --------
    A reader knows only that SSB/SSBmsy has a standard error of 0.2 in its log.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> covariance = np.full((4, 4), np.nan)
    >>> covariance[0, 0] = 0.2**2
    >>> errors = ff.JointErrors(covariance=covariance)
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
    """The draws of a run's own MCMC, in the chain's order.

    Parameters
    ----------
    years
        The years of the status.
    stock
        Biomass over its reference point, [draw, year].
    harvest
        F over its reference point, [draw, year].
    msy
        MSY by draw, or NaN if it is not known.
    ssb0
        Unfished SSB by draw. With this and `ssb_msy`, a projection has each draw's SSB and depletion.
    ssb_msy
        SSB at MSY, by draw.
    is_chain
        False for draws that need not come from a chain. They are not tested for whether they have settled.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> posterior = ff.Posterior(
    ...     years=np.array([2024]),
    ...     stock=np.array([[0.9], [1.1], [1.2]]),
    ...     harvest=np.array([[1.1], [0.9], [0.8]]),
    ...     msy=np.full(3, np.nan),
    ... )
    """

    years: NDArray[np.int64]
    stock: Array
    harvest: Array
    msy: Array
    ssb0: Array | None = None
    ssb_msy: Array | None = None
    is_chain: bool = True


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Period:
    """A run's schedules in one year, or as it averages them.

    Parameters
    ----------
    biology
        The stock's schedules.
    gears
        For each fleet and index: selectivity, and the weight of the fish selected, each [season, morph, age].
    at_length
        For those of them that select by length: the start of each bin in centimetres, and the selectivity in it,
        [morph, bin]. It decides which fish of each age are in a length sample, and does not change `gears`.
    landings
        A fleet's `gears` are for all the fish that it kills. For each fleet that discards, this has the share of them
        by number that is landed, and the weight of a landed fish, each [season, morph, age]. Other fleets land them
        all.

    Examples
    --------
    >>> from pathlib import Path
    >>> from fishframe_ss3 import StockSynthesis
    >>> dynamics = StockSynthesis().read(Path("my-run")).dynamics()
    >>> selectivity, weight = dynamics.future.gears[next(iter(dynamics.fleets))]
    >>> selectivity.shape  # [season, morph, age]
    (2, 2, 9)
    """

    biology: Biology
    gears: Mapping[str, tuple[Array, Array]]
    at_length: Mapping[str, tuple[Array, Array]] = field(factory=dict)
    landings: Mapping[str, tuple[Array, Array]] = field(factory=dict)


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class FleetHistory:
    """One fleet's fishing in an assessment's run, as a part of its `Dynamics`.

    Parameters
    ----------
    area
        The name of the area in which it fishes.
    f
        Its F per year at a selectivity of 1, [year, season].
    catch
        Tonnes killed, [year, season].
    benchmark_f
        Its F by season in the mix that the run's reference points are for, on any scale.
    bycatch_f
        For a bycatch fleet, which no TAC covers: the F by season that it keeps in a projection, in the units of `f`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from fishframe_ss3 import StockSynthesis
    >>> dynamics = StockSynthesis().read(Path("my-run")).dynamics()
    >>> fleet = next(iter(dynamics.fleets.values()))
    >>> round(fleet.catch[0].sum().item())  # tonnes in the first year
    162
    """

    area: str
    f: Array
    catch: Array
    benchmark_f: Array
    bycatch_f: Array | None = None


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Dynamics(Printed):
    """All that the engine needs to be the same model as a run. Series are over `years`, which include any forecast.

    Parameters
    ----------
    years
        The run's years, including any forecast.
    seasons
        The lengths of the seasons, in years.
    areas
        The names of the areas.
    by_year
        The schedules of each year.
    future
        The schedules of the projected years.
    benchmark
        The schedules that the run's reference points are for.
    fleets
        The history of each fleet, by name.
    indices
        The indices, by name. Each takes its selectivity from the periods' `gears`.
    numbers
        Thousands of fish at the start of the year, [year, area, morph, age].
    recruits
        Thousands of recruits, by year.
    ssb
        Tonnes of SSB, by year.
    f
        F by year, as the run measures it.
    virgin_ssb
        The run's unfished SSB, in tonnes.
    ssb_msy, f_msy, msy
        The run's reference points.
    msy_is_proxy
        Whether those points are a proxy, such as B40%, in place of MSY.
    steps_a_year
        How many of the run's "years" make a calendar year. It is 4 if they are quarters.
    assumptions
        Each feature of the run that is left out or approximated, in a sentence.
    steps_are_guessed
        Whether the run's files leave `steps_a_year` open. Its projections then warn, until the user settles it.
    fixed_catches
        By year, the tonnes killed where the run's own forecast was given the whole catch, apart from bycatch.
    unfished_numbers
        Its first year's numbers had there never been any fishing, [area, morph, age]. SSB without fishing starts from
        them, and by default from the steady state.
    last_ssb_f0
        The run's own SSB without fishing in its last assessed year. The engine's is checked against it.
    forecast_recruitment
        What takes the recruits of its own forecast off the curve, if anything does, such as "a bias adjustment".
    transition
        The schedules of the first projected years, if the run's forecast takes some years to reach `future`.
    virgin_recruits
        The recruits that go with `virgin_ssb`, if they are not the R0 of the curve in `future`.
    weights_are_fitted
        Whether the reader scaled some past catch weights to the run's tonnes. A replay marks its catch as fitted.
    msy_method
        If the run's MSY comes from a simpler model than its dynamics, that model, such as "a formula for one region".
        Projections then use the engine's steady state where the two differ, and say so.
    recomputed_msy
        With `msy_method`: MSY and SSBmsy as the reader works them out by it. A replay checks these, not the engine's.
    stated_points
        If `ssb_msy` and `f_msy` are plain numbers and no steady state, their names, such as "MSY Btrigger" and "Fmsy".
        A point that the run lacks is NaN and has an empty name. The engine's own then stands in, with a warning.
    explains_itself
        Whether `assumptions` also describe its future schedules, its recruitment, its uncertainty and its indices.
    next_recruits
        The recruits of the year after its last, if it has estimated them. This and `numbers_covariance` need
        `stated_points`.
    numbers_covariance
        The covariance of the logs of its last SSB and of the numbers at each age that start the next year, [1 + age, 1
        + age]. The first age's error applies to `next_recruits`.
    iteration
        fishframe sets this for each of `Assessment.iterations`. Only the first is replayed.

    Examples
    --------
    >>> from pathlib import Path
    >>> from fishframe_ss3 import StockSynthesis
    >>> dynamics = StockSynthesis().read(Path("my-run")).dynamics()
    >>> dynamics.years[0], list(dynamics.fleets)
    (1995, ['north', 'south'])
    """

    years: range
    seasons: tuple[float, ...]
    areas: tuple[str, ...]
    by_year: Mapping[int, Period]
    future: Period
    benchmark: Period
    fleets: Mapping[str, FleetHistory]
    indices: Mapping[str, Index]
    numbers: Array
    recruits: Array
    ssb: Array
    f: Array
    virgin_ssb: float
    ssb_msy: float
    f_msy: float
    msy: float
    msy_is_proxy: bool = False
    steps_a_year: int = 1
    assumptions: tuple[str, ...] = ()
    steps_are_guessed: bool = False
    fixed_catches: Mapping[int, float] = field(factory=dict)
    unfished_numbers: Array | None = None
    last_ssb_f0: float | None = None
    forecast_recruitment: str = ""
    transition: Mapping[int, Period] = field(factory=dict)
    virgin_recruits: float | None = None
    weights_are_fitted: bool = False
    msy_method: str = ""
    recomputed_msy: tuple[float, float] | None = None

    stated_points: tuple[str, str] | None = None
    explains_itself: bool = False
    next_recruits: float | None = None
    numbers_covariance: Array | None = None
    iteration: int = 1


class Assessment(ABC):
    """One run of an assessment program, as a `Reader` gives it.

    Its methods raise `InputError` for what the run does not hold.

    Attributes
    ----------
    end_year
        The last assessed year. Later years are its forecast.
    notes
        What a reader of any result from it must know.
    drawn_by
        The method of the draws that it is meant to be read as, if any.
    drawn_with
        The settings with which that method made them, where they were not its defaults.
    has_own_model
        Whether it is projected by `operating_model` and drawn from by `fitted_model`, and not by its `dynamics`.
    recent_means
        If its owners state status as means over recent years, a sentence on which. `kobe` then gives `recent_status`.
    depletion_limit
        Its limit as a share of SSB without fishing, if it has one. `kobe` then adds the Majuro plot, for which it asks
        for status against "ssb_f0".
    has_posterior
        With `has_own_model`: whether that model starts from the draws of `posterior`, so that no method makes others.
    has_absolute_status
        Whether `status` and `posterior` also take "ssb" and "f" in place of a reference point. They then give SSB or F
        itself, with a basis such as "SSB" or "Fbar", and fishframe divides by the user's own number.
    may_lack_points
        With `has_absolute_status`: whether it can be projected without reference points, since its dynamics have
        `stated_points`.
    status_points
        With `has_absolute_status` and `has_own_model`: the names of the two values of a draw that its stock and harvest
        are ratios to.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> from fishframe_ss3 import StockSynthesis
    >>> run = StockSynthesis().read(Path("my-run"))
    >>> isinstance(run, ff.Assessment), run.end_year
    (True, 2020)
    >>> round(run.summary()["f_msy"], 2)
    0.24
    """

    end_year: int
    notes: tuple[str, ...] = ()
    drawn_by: str | None = None
    drawn_with: Mapping[str, Any] = MappingProxyType({})
    has_own_model: bool = False
    recent_means: str = ""
    depletion_limit: float | None = None
    has_posterior: bool = False
    has_absolute_status: bool = False
    may_lack_points: bool = False
    status_points: tuple[str, ...] = ()

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Plain values for `inspect`: at least start_year, end_year, ssb0, ssb_msy, f_msy, msy, years and ssb."""

    @abstractmethod
    def catches(self) -> dict[int, float]:
        """Tonnes in the last assessed year and each forecast year, as far as they are known."""

    @abstractmethod
    def status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        """Give the run's status in each year.

        Parameters
        ----------
        biomass
            What SSB is set against: "ssb_msy" or "ssb0".
        f
            What F is set against: "f_msy", "f_spr" or "f_btgt".
        with_errors
            Whether standard errors are wanted. They take longer to read.

        Returns
        -------
        Status
            The two ratios by year.
        """

    def recent_status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        """Give the status as means over recent years. Only an assessment with `recent_means` is asked.

        Parameters
        ----------
        biomass, f, with_errors
            As for `status`.

        Returns
        -------
        Status
            Those means alone, under the year `end_year`.
        """
        raise InputError(f"this kind of assessment has no recent status: {type(self).__name__} lacks recent_status.")

    def has_ssb_f0(self) -> bool:
        """Whether `status` and `posterior` also take "ssb_f0", which is each year's SSB had there been no fishing."""
        return False

    def joint_errors(self) -> JointErrors | None:
        """For projecting it. Without them, the errors in its `status` and its `summary` are all that is used."""
        return None

    def posterior(self, biomass: str, f: str) -> Posterior:
        """Give the status in each draw of the run's own MCMC.

        Parameters
        ----------
        biomass, f
            The reference points, as for `status`.

        Returns
        -------
        Posterior
            The two ratios by draw and year.
        """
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
    """Opens the output of one assessment program. fishframe itself finds the runs in a folder of runs.

    Examples
    --------
    This reader finds a run in a subfolder, and leaves the reading to the one for Stock Synthesis.

    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> from fishframe_ss3 import StockSynthesis
    >>> class BaseCase(ff.Reader):
    ...     def finds(self, path):
    ...         return (path / "my-run").is_dir()
    ...
    ...     def read(self, path):
    ...         return StockSynthesis().read(path / "my-run")
    >>> BaseCase().finds(Path()), BaseCase().read(Path()).end_year
    (True, 2020)
    """

    kind: ClassVar[str] = "reader"

    @abstractmethod
    def finds(self, path: Path) -> bool:
        """Say whether a file, or this very folder, is one run of the reader's program.

        Parameters
        ----------
        path
            The file or the folder. The method should look only at names.

        Returns
        -------
        bool
            Whether `read` is to open it.
        """

    @abstractmethod
    def read(self, path: Path) -> Assessment:
        """Open one run.

        Parameters
        ----------
        path
            A file or a folder that the reader `finds`.

        Returns
        -------
        Assessment
            The run.
        """

    def files(self, path: Path) -> list[Path]:
        """List the files that a run is read from. Stored work is done again when one of them changes.

        Parameters
        ----------
        path
            A file or a folder that the reader `finds`.

        Returns
        -------
        list of pathlib.Path
            By default they are the file itself, or all the files in the folder.
        """
        if path.is_dir():
            return sorted(file for file in path.iterdir() if file.is_file())
        return [path]

    def bootstraps_in(self, folder: Path) -> list[Path]:
        """List the bootstrap runs that are numbered files of one folder, and do not each have a folder.

        Parameters
        ----------
        folder
            The folder to look in.

        Returns
        -------
        list of pathlib.Path
            A file for each run. By default there are none.
        """
        return []


def files_of_run(reader: Reader, path: Path) -> list[Path]:
    """`reader.files(path)`. A reader that is older than that method may use its name for a list of its own."""
    return reader.files(path) if callable(reader.files) else Reader.files(reader, path)
