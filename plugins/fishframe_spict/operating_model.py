"""An operating model without ages, which projects a SPiCT fit."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from attrs import frozen

from fishframe import (
    Advice,
    Estimate,
    InputError,
    Observations,
    OperatingModel,
    Outline,
    Simulation,
    normal_draws,
    setting,
)
from fishframe_spict.production import Array, Curve, peak

STOCK = "stock"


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
        if not self.m or {len(one) for one in attrs.astuple(self, recurse=False)} != {len(self.m)}:
            raise InputError("each setting must have a value for each draw.")


@frozen(kw_only=True)
class BiomassDynamic(OperatingModel):
    """One stock on a Pella-Tomlinson curve with process error, as `fishframe fit spict` estimates it.

    Its biomass is exploitable biomass, and is recorded under the name ssb. It has no indices.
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
    max_f: float = setting(3.0, "The F at which the fleet gives up on its quota", unit="per year", above=0, at_most=20)

    def __attrs_post_init__(self) -> None:
        if not len(self.catch) == len(self.biomass) == len(self.f) > 0:
            raise InputError("catch, biomass and f must have a value for each year of history.", "catch")
        if self.covariance and [len(row) for row in self.covariance] != [5] * 5:
            raise InputError("must be five rows of five numbers.", "covariance")
        rows = () if self.draws is None else self.draws.last_step_biomass + self.draws.last_step_f
        if any(len(row) != len(self.catch) for row in rows):
            raise InputError("each row must have a value for each year of history.", "draws")
        if not min(self._points()) > 0:
            raise InputError("the stochastic ones come out below zero. Use the deterministic.", "reference_points")

    def outline(self) -> Outline:
        drawn = (
            "Each replicate draws Bmsy, Fmsy, the shape and current status from the fit's lognormal uncertainty. The "
            "size of process error, and its effect on the reference points, stay at their estimates."
        )
        noise = f"Future biomass has process error with a yearly sd of {self.sdb:.2g}."
        if self.draws is not None and self._draws:
            drawn = f"Replicates take the fit's {len(self.draws.m):,} draws of the parameters and the states in turn."
            noise = f"Future biomass has each draw's process error, whose median sd is {np.median(self.draws.sdb):.2g}."
        assumptions = (
            drawn if self._draws else "Uncertainty in the parameters and in current status is NOT included.",
            noise if self.future_recruitment == "curve" else "Future biomass has NO process error.",
            f"F is constant through a year, and stops at {self.max_f:g} if the catch cannot be taken. A year's biomass "
            "is that of its last step.",
        )
        return Outline(
            stocks=(STOCK,), history=range(self.first_year, self.first_year + len(self.catch)), assumptions=assumptions
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        noise = normal_draws(seed, replicates, STOCK, "recruitment", (years, self.steps_a_year))
        noise *= self.future_recruitment == "curve"
        if self.draws is not None and self._draws:
            which = np.array(replicates) % len(self.draws.m)
            m, k, n, sdb, b_msy, f_msy, msy, biomass, f, next_biomass = (
                np.array(one)[which].T for one in attrs.astuple(self.draws, recurse=False)
            )
            return self._started(Curve(m, k, n, sdb), (b_msy, f_msy, msy), biomass, f, next_biomass, noise)
        factors = np.ones((5, len(replicates)))
        if self._draws:
            values, vectors = np.linalg.eigh(self.covariance)
            root, normal = vectors * np.sqrt(values.clip(0)), normal_draws(seed, replicates, STOCK, "status", (5,))
            factors = np.exp((root[:, :, None] * normal).sum(axis=1))
        on_b, on_f, on_n, on_stock, on_harvest = factors
        shape, (b_msy, f_msy, msy) = self.shape * on_n, self._points()
        k = self.k * on_b * peak(np.array(self.shape)) / peak(shape)
        return self._started(
            Curve(self.m * on_b * on_f, k, shape, np.array(self.sdb)),
            (b_msy * on_b, f_msy * on_f, msy * on_b * on_f),
            np.outer(self.biomass, on_b * on_stock),
            np.outer(self.f, on_f * on_harvest),
            self.next_biomass * on_b * on_stock,
            noise,
        )

    def _started(
        self, curve: Curve, points: tuple[Array, Array, Array], biomass: Array, f: Array, then: Array, noise: Array
    ) -> Simulation:
        """`biomass` and `f` are [year, replicate], and `then` is the biomass as the projection starts."""
        past = zip(biomass, f, self.catch, [*biomass[:-1], then], strict=True)
        annals = tuple(_Year(b, rate, catch + 0 * b, 0 * b, later) for b, rate, catch, later in past)
        return _Simulation(model=self, curve=curve, points=points, noise=noise, annals=annals)

    @property
    def _draws(self) -> bool:
        return self.status_uncertainty and bool(self.covariance or self.draws)

    def _points(self) -> tuple[Array, Array, Array]:
        curve = Curve(*np.array([self.m, self.k, self.shape, self.sdb]))
        return curve.reference_points(self.reference_points == "stochastic")


class _Year(NamedTuple):
    ssb: Array
    f: Array
    catch: Array
    shortfall: Array
    next_biomass: Array


@frozen(kw_only=True, eq=False)
class _Simulation(Simulation):
    model: BiomassDynamic
    curve: Curve
    points: tuple[Array, Array, Array]
    noise: Array
    annals: tuple[_Year, ...]

    def advance(self, advice: Mapping[str, Advice]) -> Simulation:
        biomass = self.annals[-1].next_biomass
        tac, effort, f = (
            np.full_like(biomass, np.nan if given is None else given)
            for given in (advice[STOCK].tac, advice[STOCK].effort, advice[STOCK].f)
        )
        f = np.where(np.isnan(effort), np.minimum(f, self.model.max_f), effort * self._recent("f"))
        f = np.where(np.isnan(tac), f, self._f_for(np.nan_to_num(tac)))
        catch, path = self._fished(f)
        shortfall = np.where(f == self.model.max_f, np.nan_to_num(tac - catch).clip(0), 0.0)
        return attrs.evolve(self, annals=(*self.annals, _Year(path[-2], f, catch, shortfall, path[-1])))

    def recent_catch(self, stock: str) -> Array:
        return self._recent("catch")

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        years = self.model.first_year + np.arange(len(self.annals))
        return Observations(years=years, catch=np.array([year.catch for year in self.annals]))

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        known, steps = self.annals[last_data_year - self.model.first_year], self.model.steps_a_year
        biomass, (b_msy, f_msy, msy) = known.next_biomass, self.points
        for _ in range(last_data_year + 1, advice_year):
            biomass = self.curve.year(biomass, known.f, steps)[1][-1]
        return Estimate(
            b_ratio=biomass / b_msy,
            f_ratio=known.f / f_msy,
            f_msy=f_msy,
            msy=msy,
            catch_at=lambda f: self.curve.year(biomass, np.asarray(f), steps)[0],
        )

    def record(self) -> dict[str, tuple[tuple[str, ...], Any]]:
        series = {name: np.stack([getattr(year, name) for year in self.annals], -1) for name in _Year._fields[:-1]}
        b_msy, f_msy, msy = self.points
        series |= {"ssb_ratio": series["ssb"] / b_msy[:, None], "f_ratio": series["f"] / f_msy[:, None]}
        series |= {"recruits": np.nan * series["f"]}
        constants = {"model": np.full(len(msy), ""), "ssb0": self.curve.k, "ssb_msy": b_msy, "f_msy": f_msy, "msy": msy}
        return {
            name: (("stock", "replicate", "year")[: v.ndim + 1], v[None]) for name, v in (series | constants).items()
        }

    def _recent(self, name: str) -> Array:
        recent = self.annals[: len(self.model.catch)][-self.model.recent_years :]
        return np.asarray(np.mean([getattr(year, name) for year in recent], axis=0))

    def _fished(self, f: Array) -> tuple[Array, Array]:
        noise = self.noise[len(self.annals) - len(self.model.catch)]
        return self.curve.year(self.annals[-1].next_biomass, f, self.model.steps_a_year, noise)

    def _f_for(self, tac: Array) -> Array:
        """By the secant method from F = 0, which closes in from below because catch is concave in F."""
        most = self.model.max_f
        before, before_catch, f = 0 * tac, 0 * tac, np.minimum(tac / self.annals[-1].next_biomass, most)
        for _ in range(60):
            catch = self._fished(f)[0]
            going = (np.abs(catch - tac) > 1e-10 * tac) & ((f < most) | (catch > tac)) & (f != before)
            if not going.any():
                break
            slope = np.divide(catch - before_catch, f - before, out=np.ones_like(f), where=going)
            ahead = np.clip(f + (tac - catch) / np.maximum(slope, 1e-100), 0, most)
            before, before_catch, f = f, catch, np.where(going, ahead, f)
        return f
