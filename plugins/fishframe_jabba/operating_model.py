"""JABBA's own yearly model, which projects the draws of its posterior."""

from collections.abc import Sequence

import attrs
import numpy as np
from attrs import frozen

from fishframe import (
    BiomassSimulation,
    Change,
    Check,
    Index,
    Note,
    ObservationError,
    OperatingModel,
    Outline,
    Simulation,
    normal_draws,
    setting,
)
from fishframe_jabba.fit import JabbaFit
from fishframe_jabba.indices import RECENT_VALUES
from fishframe_jabba.production import FLOOR_IN_A_PROJECTION, Array, Curve

_STOCK = BiomassSimulation.stock
_TOLERANCE = 0.01


@frozen(kw_only=True, eq=False)
class JabbaSimulation(BiomassSimulation):
    """A year is one step. F is the catch over the biomass as the year starts."""

    curve: Curve
    p_lim: float
    noise: Array
    """Standard normal, [year, replicate]: the process error with which each projected year starts, and the next."""

    def fish(self, biomass: Array, f: Array, elapsed: int | None) -> tuple[Array, Array]:
        production = self.curve.production(biomass, self.p_lim)
        error = np.zeros_like(biomass)
        if elapsed is not None:
            production = production * self.factor_of("recruitment", elapsed)
            error = self.curve.sigma * self.noise[elapsed + 1] * self.factor_of("recruitment_sigma", elapsed + 1)
        floor = FLOOR_IN_A_PROJECTION * self.curve.k
        catch = np.minimum(f * biomass, np.maximum(biomass + production - floor, 0))
        next_biomass = np.maximum(biomass + production - catch, floor) * np.exp(error)
        return catch, np.array([biomass, next_biomass])

    def f_that_takes(self, tac: Array, biomass: Array, elapsed: int) -> Array:
        return np.minimum(tac / biomass, self.max_f)


@frozen(kw_only=True)
class JabbaModel(OperatingModel):
    """One stock on JABBA's curve. Each replicate takes one draw of the posterior, with its parameters and history."""

    fit: JabbaFit
    p_lim: float = setting(..., "Below this share of K, production falls in proportion", at_least=0, at_most=1)
    indices: dict[str, Index] = setting({}, "The indices, by name")
    catch_error: ObservationError = setting(ObservationError(), "Error in the reported catch")
    status_uncertainty: bool = setting(True, "Use the draws, or give every replicate their medians")
    future_recruitment: str = setting("curve", "With process error, or none", choices=("curve", "deterministic"))
    recent_years: int = setting(3, "How many years define recent effort and catch", at_least=1)
    max_f: float = setting(3.0, "The highest F, whatever the advice", unit="per year", above=0, at_most=20)
    changes: tuple[Change, ...] = setting((), "Changes to the future")

    def outline(self) -> Outline:
        is_random = self.future_recruitment == "curve"
        outline = BiomassSimulation.outline(self.fit.years, self.indices, self.changes, has_process_error=is_random)
        return attrs.evolve(
            outline,
            catch_error=self.catch_error,
            assumptions=(*self._assumptions(), *outline.assumptions),
            warnings=self.fit.left_out,
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        curve, biomass, f, catchability = self._draws_for(replicates, seed)
        noise = np.zeros((years + 1, len(replicates)))
        if self.future_recruitment == "curve":
            noise = normal_draws(seed, replicates, _STOCK, "recruitment", (years + 1,))
        history = JabbaSimulation(
            curve=curve,
            p_lim=self.p_lim,
            noise=noise,
            first_year=self.fit.years[0],
            biomass=biomass,
            f=f,
            catch=np.repeat(self.fit.catch[:, None], len(replicates), axis=1),
            next_biomass=biomass,
            unfished_biomass=curve.k,
            b_msy=curve.b_msy,
            f_msy=curve.f_msy,
            msy=curve.msy,
            recent_years=self.recent_years,
            max_f=self.max_f,
            indices=self.indices,
            index_scales=catchability,
            changes=self.changes,
        )
        # The fit ends with the biomass as its last year starts. That year's catch is still to be taken from it.
        _, (_, first_projected) = history.fish(biomass[-1], f[-1], elapsed=-1)
        return attrs.evolve(history, next_biomass=np.vstack([biomass[1:], first_projected]))

    def checks(self) -> Sequence[Check]:
        """Our medians over the draws, beside JABBA's own."""
        fit = self.fit
        published = fit.reference_points
        pairs = {
            "Last biomass": (fit.replayed().biomass[:, -1], fit.summaries["B"].median[-1]),
            "MSY": (fit.curve.msy, published["msy"]),
            "Bmsy": (fit.curve.b_msy, published["bmsy"]),
        }
        return [
            Check(
                stock=_STOCK,
                model=fit.scenario,
                quantity=quantity,
                rebuilt=float(np.median(ours)),
                published=float(theirs),
                fitted=False,
                tolerance=_TOLERANCE,
            )
            for quantity, (ours, theirs) in pairs.items()
        ]

    def is_small(self) -> bool:
        return True

    def _draws_for(self, replicates: Sequence[int], seed: int) -> tuple[Curve, Array, Array, dict[str, Array]]:
        """Each replicate's curve; its biomass and its F, each [year, replicate]; and its q for each index."""
        fit = self.fit
        median_biomass = fit.summaries["B"].median[:, None]
        median_f = fit.summaries["F"].median[:, None]
        if not self.status_uncertainty:
            ones = np.ones(len(replicates))
            catchability = {name: np.median(q) * ones for name, q in fit.catchability.items()}
            return (
                _median_curve(fit).taken(np.zeros_like(replicates)),
                median_biomass * ones,
                median_f * ones,
                catchability,
            )

        # Neighbours in a chain are alike, so the draws are shuffled before the replicates take them in turn.
        shuffled = normal_draws(seed, [0], _STOCK, "order of draws", (len(fit.last_stock),))[:, 0].argsort()
        draws = shuffled[np.array(replicates) % len(shuffled)]
        biomass = fit.states.biomass[draws].T
        f = fit.states.f[draws].T
        if not fit.has_trajectories:
            scale = biomass / median_biomass[-1]
            biomass = np.vstack([median_biomass[:-1] * scale, biomass])
            f = np.vstack([median_f[:-1] / scale, f])
        return fit.curve.taken(draws), biomass, f, {name: q[draws] for name, q in fit.catchability.items()}

    def _assumptions(self) -> list[str]:
        fit = self.fit
        sentences = [
            "The model is JABBA's own. Its biomass is exploitable biomass as the year starts, and is shown as SSB. "
            "F is the catch over that biomass."
        ]
        if not self.status_uncertainty:
            sentences.append("Every replicate has the posterior's medians. Their uncertainty is NOT included.")
        else:
            sentences.append(f"Each replicate takes one of the {len(fit.last_stock):,} draws of the posterior.")
            if not fit.has_trajectories:
                sentences.append(
                    "The file has draws of its last year only. A draw's earlier years are assumed to be the medians, "
                    "scaled to its last biomass."
                )
        if self.future_recruitment == "deterministic":
            sentences.append("Future biomass has NO process error.")
        else:
            sigma = np.median(fit.curve.sigma)
            sentences.append(
                f"Future biomass has process error with a median sd of {sigma:.2g}, and no bias correction."
            )
        if self.p_lim > 0:
            sentences.append(
                f"Production is reduced below {self.p_lim:g} K, as in the fit. JABBA's own projection leaves that out."
            )
        sentences.append(
            f"Biomass is held at {FLOOR_IN_A_PROJECTION:g} K or more. A catch that would pass that floor is cut, but F "
            f"is that of the whole catch, up to {self.max_f:g}."
        )
        if fit.estimated_catch is not None:
            sentences.append(
                "Past catches are shown as reported, but each draw's biomass and F follow its own catches."
            )
        if self.indices:
            sentence = (
                "The indices carry on with each draw's catchability, and with the whole error that the fit gives their "
                f"last {RECENT_VALUES} values. That error is assumed to be independent from year to year. An "
                "index that is given another power has its catchability fitted again."
            )
            sentences.append(Note(sentence, topic="indices"))
        return sentences


def _median_curve(fit: JabbaFit) -> Curve:
    """It has one draw, whose K and r give the medians of Bmsy and Fmsy. So its status is close to the median."""
    shape = np.median(fit.curve.m, keepdims=True)
    return Curve(
        k=np.median(fit.curve.b_msy) * shape ** (1 / (shape - 1)),
        r=np.median(fit.curve.f_msy) * shape,
        m=shape,
        sigma=np.median(fit.curve.sigma, keepdims=True),
    )
