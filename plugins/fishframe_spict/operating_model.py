"""An operating model without ages, which projects a SPiCT fit."""

from collections.abc import Sequence

import attrs
import numpy as np
from attrs import frozen

from fishframe import (
    BiomassSimulation,
    Change,
    Index,
    InputError,
    Note,
    OperatingModel,
    Outline,
    Simulation,
    fills_in_new_fields,
    normal_draws,
    setting,
)
from fishframe_spict.production import Array, Curve, ReferencePoints, b_msy_over_k
from fishframe_spict.simulation import STOCK, Replicates, SpictSimulation

_COVARIANCE_SIZE = 5
"""The number of quantities that `covariance` is of."""
_ON_INDICES = (
    "The indices carry on once a year, with the error that was fitted to them. In each replicate, an index's "
    "catchability is fitted again to that replicate's own past biomass."
)


@frozen(kw_only=True)
class BiomassDraws:
    """Versions of a fit. Each setting has a value, or a row, for each."""

    m: tuple[float, ...] = setting(..., "The peak of the production curve", unit="t", above=0)
    k: tuple[float, ...] = setting(..., "The carrying capacity", unit="t", above=0)
    shape: tuple[float, ...] = setting(..., "n", above=0)
    sdb: tuple[float, ...] = setting(..., "The yearly sd of process error in ln B", at_least=0)
    b_msy: tuple[float, ...] = setting(..., "Bmsy", unit="t", above=0)
    f_msy: tuple[float, ...] = setting(..., "Fmsy", unit="per year", above=0)
    msy: tuple[float, ...] = setting(..., "MSY", unit="t", above=0)
    last_step_biomass: tuple[tuple[float, ...], ...] = setting(..., "[draw][year]", unit="t", above=0)
    last_step_f: tuple[tuple[float, ...], ...] = setting(..., "[draw][year]", unit="per year", above=0)
    next_biomass: tuple[float, ...] = setting(..., "As the projection starts", unit="t", above=0)

    def __attrs_post_init__(self) -> None:
        lengths = {len(values) for values in attrs.astuple(self, recurse=False)}
        if not self.m or len(lengths) > 1:
            raise InputError("each setting must have a value for each draw.")


@fills_in_new_fields
@frozen(kw_only=True)
class BiomassDynamic(OperatingModel):
    """One stock on a Pella-Tomlinson curve with process error, as `fishframe fit spict` estimates it.

    Its biomass is exploitable biomass, and is recorded under the name ssb.

    References
    ----------
    .. [1] Pedersen and Berg (2017). A stochastic surplus production model in continuous time. Fish Fish. 18, 226-243.

    Examples
    --------
    A Schaefer stock starts at Bmsy, and grows under a catch of 80% of MSY. To start from a fit, use `new_study`.

    >>> import fishframe as ff
    >>> from fishframe_hcr import ConstantCatch
    >>> from fishframe_spict import BiomassDynamic
    >>> history = {"first_year": 2023, "catch": (1000,) * 3, "biomass": (5000,) * 3, "f": (0.2,) * 3}
    >>> model = BiomassDynamic(m=1000, k=10_000, next_biomass=5000, **history)
    >>> procedures = {"800 t": ff.Procedure(rule=ConstantCatch(tac=800))}
    >>> results = ff.run(ff.Study(operating_model=model, procedures=procedures, years=9, replicates=2), workers=1)
    >>> round(results.ssb_ratio.isel(year=-1).mean().item(), 2)
    1.3
    """

    m: float = setting(..., "The peak of the production curve", unit="t", above=0)
    k: float = setting(..., "The carrying capacity", unit="t", above=0)
    shape: float = setting(2.0, "n: 2 is Schaefer's curve and 1 is Fox's", above=0)
    sdb: float = setting(0.0, "The yearly sd of process error in ln B", at_least=0)
    reference_points: str = setting(
        "stochastic", "Whether they allow for process error", choices=("stochastic", "deterministic")
    )
    steps_a_year: int = setting(16, "Euler steps", at_least=1, at_most=365)
    first_year: int = setting(..., "The first year of history")
    catch: tuple[float, ...] = setting(..., "In each year of history", unit="t", at_least=0)
    biomass: tuple[float, ...] = setting(..., "In the last step of each year of history", unit="t", above=0)
    f: tuple[float, ...] = setting(..., "In the last step of each year of history", unit="per year", above=0)
    next_biomass: float = setting(..., "As the projection starts", unit="t", above=0)
    covariance: tuple[tuple[float, ...], ...] = setting(
        (), "Of the logs of Bmsy, Fmsy, n, and B/Bmsy and F/Fmsy as the projection starts"
    )
    draws: BiomassDraws | None = setting(None, "Instead of the covariance: replicates take these in turn")
    status_uncertainty: bool = setting(True, "Use the draws, or draw those five from their covariance")
    future_recruitment: str = setting("curve", "With process error, or none", choices=("curve", "deterministic"))
    recent_years: int = setting(3, "How many years define recent effort and catch", at_least=1)
    max_f: float = setting(3.0, "The highest F, whatever the advice", unit="per year", above=0, at_most=20)
    indices: dict[str, Index] = setting({}, "The indices, by name. Each sees the whole biomass")
    changes: tuple[Change, ...] = setting((), "Changes to the future")

    def __attrs_post_init__(self) -> None:
        year_count = len(self.catch)
        if year_count == 0 or len(self.biomass) != year_count or len(self.f) != year_count:
            raise InputError("catch, biomass and f must have a value for each year of history.", "catch")
        if self.covariance:
            lengths = {len(self.covariance), *(len(row) for row in self.covariance)}
            if lengths != {_COVARIANCE_SIZE}:
                raise InputError("must be five rows of five numbers.", "covariance")
        if self.draws is not None:
            rows = self.draws.last_step_biomass + self.draws.last_step_f
            if any(len(row) != year_count for row in rows):
                raise InputError("each row must have a value for each year of history.", "draws")
        if not min(self._estimated_points()) > 0:
            raise InputError("the stochastic ones come out below zero. Use the deterministic.", "reference_points")

    def outline(self) -> Outline:
        assumptions = (
            self._sentence_on_uncertainty(),
            self._sentence_on_process_error(),
            f"F is constant through a year, and stops at {self.max_f:g} whatever catch or effort is advised. A year's "
            "biomass is that of its last step.",
        )
        on_indices = [Note(_ON_INDICES, topic="indices")] if self.indices else []
        years = range(self.first_year, self.first_year + len(self.catch))
        is_random = self.future_recruitment == "curve" and (self.sdb > 0 or self.draws is not None)
        outline = BiomassSimulation.outline(years, self.indices, self.changes, has_process_error=is_random)
        return attrs.evolve(outline, assumptions=(*assumptions, *on_indices, *outline.assumptions))

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        noise = normal_draws(seed, replicates, STOCK, "recruitment", (years, self.steps_a_year))
        if self.future_recruitment == "deterministic":
            noise = np.zeros_like(noise)
        if self.status_uncertainty and self.draws is not None:
            stocks = _replicates_from_draws(self.draws, replicates)
        else:
            stocks = self._replicates_from_estimate(self._error_factors(replicates, seed))
        return SpictSimulation(
            curve=stocks.curve,
            noise=noise,
            first_year=self.first_year,
            biomass=stocks.biomass,
            f=stocks.f,
            catch=np.outer(self.catch, np.ones(len(replicates))),
            # In all years but the last, the biomass of the last step stands for that of the next year.
            next_biomass=np.vstack([stocks.biomass[:-1], stocks.next_biomass]),
            unfished_biomass=stocks.curve.k,
            b_msy=stocks.points.b_msy,
            f_msy=stocks.points.f_msy,
            msy=stocks.points.msy,
            steps_a_year=self.steps_a_year,
            recent_years=self.recent_years,
            max_f=self.max_f,
            indices=self.indices,
            changes=self.changes,
        )

    def _sentence_on_uncertainty(self) -> str:
        if self.status_uncertainty and self.draws is not None:
            return f"Replicates take the fit's {len(self.draws.m):,} draws of the parameters and the states in turn."
        if self.status_uncertainty and self.covariance:
            return (
                "Each replicate draws Bmsy, Fmsy, the shape and current status from the fit's lognormal uncertainty. "
                "The size of process error, and its effect on the reference points, stay at their estimates."
            )
        return "Uncertainty in the parameters and in current status is NOT included."

    def _sentence_on_process_error(self) -> str:
        if self.future_recruitment == "deterministic":
            return "Future biomass has NO process error."
        if self.status_uncertainty and self.draws is not None:
            return f"Future biomass has each draw's process error, whose median sd is {np.median(self.draws.sdb):.2g}."
        return f"Future biomass has process error with a yearly sd of {self.sdb:.2g}."

    def _estimated_points(self) -> ReferencePoints:
        m, k, n, sdb = np.array([self.m, self.k, self.shape, self.sdb])
        return Curve(m, k, n, sdb).reference_points(stochastic=self.reference_points == "stochastic")

    def _error_factors(self, replicates: Sequence[int], seed: int) -> Array:
        """Lognormal multipliers of the quantities in `covariance`, [quantity, replicate]. Without it they are 1."""
        if not (self.status_uncertainty and self.covariance):
            return np.ones((_COVARIANCE_SIZE, len(replicates)))
        # A fixed shape makes the covariance singular, so its root is taken by eigenvalues and not by Cholesky.
        eigenvalues, eigenvectors = np.linalg.eigh(self.covariance)
        root = eigenvectors * np.sqrt(eigenvalues.clip(0))
        normal = normal_draws(seed, replicates, STOCK, "status", (_COVARIANCE_SIZE,))
        return np.asarray(np.exp((root[:, :, None] * normal).sum(axis=1)))

    def _replicates_from_estimate(self, factors: Array) -> Replicates:
        """The estimate times `_error_factors`. K and m move so that they stay true to the new Bmsy, Fmsy and shape."""
        b_msy_factor, f_msy_factor, shape_factor, stock_factor, harvest_factor = factors
        estimated = self._estimated_points()
        shape = self.shape * shape_factor
        curve = Curve(
            m=self.m * b_msy_factor * f_msy_factor,
            k=self.k * b_msy_factor * b_msy_over_k(np.array(self.shape)) / b_msy_over_k(shape),
            n=shape,
            sdb=np.array(self.sdb),
        )
        points = ReferencePoints(
            b_msy=estimated.b_msy * b_msy_factor,
            f_msy=estimated.f_msy * f_msy_factor,
            msy=estimated.msy * b_msy_factor * f_msy_factor,
        )
        return Replicates(
            curve=curve,
            points=points,
            biomass=np.outer(self.biomass, b_msy_factor * stock_factor),
            f=np.outer(self.f, f_msy_factor * harvest_factor),
            next_biomass=self.next_biomass * b_msy_factor * stock_factor,
        )


def _replicates_from_draws(draws: BiomassDraws, replicates: Sequence[int]) -> Replicates:
    """The replicates take the draws in turn."""
    draw_of_replicate = np.array(replicates) % len(draws.m)

    def taken(values: Sequence[object]) -> Array:
        return np.asarray(np.array(values)[draw_of_replicate].T)

    return Replicates(
        curve=Curve(m=taken(draws.m), k=taken(draws.k), n=taken(draws.shape), sdb=taken(draws.sdb)),
        points=ReferencePoints(b_msy=taken(draws.b_msy), f_msy=taken(draws.f_msy), msy=taken(draws.msy)),
        biomass=taken(draws.last_step_biomass),
        f=taken(draws.last_step_f),
        next_biomass=taken(draws.next_biomass),
    )
