"""Draws from the posterior, as in Maunder et al., section 4.3, by emcee."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from attrs import frozen

from fishframe import Draws, FittedModel, InputError, setting
from fishframe_uncertainty.diagnostics import diagnose
from fishframe_uncertainty.draws import Array, draws_from, root_of, stream
from fishframe_uncertainty.point import Point

_MOST_R_HAT, _LEAST_EFFECTIVE = 1.05, 400
_MOST_KEPT = 1000
"""Steps of each walker that are held in memory."""
_UNKNOWN_SD, _DEGREES = 0.1, 5


@frozen(kw_only=True)
class Mcmc(Point):
    """Draws from the posterior of a fit's parameters, by Markov chain Monte Carlo."""

    steps: int = setting(3000, "Steps of each walker, of which the first third are discarded", at_least=30)
    ensembles: int = setting(2, "Sets of walkers that know nothing of each other", at_least=1, at_most=100)
    walkers: int | None = setting(None, "In each ensemble; by default twice the parameters and 4", at_least=4)

    def needs(self) -> set[str]:
        return {"draws", "posterior"}

    def doubts(self, draws: Mapping[str, Array]) -> list[str]:
        chain = np.transpose(list(draws.values()))
        chain = chain[np.isfinite(chain).all(axis=1)][:, None]
        if len(chain) < 8:
            return [f"The MCMC has only {len(chain)} draws, so it has NOT settled."]
        r_hat, effective = diagnose(chain)
        if r_hat.max() <= _MOST_R_HAT and effective.min() >= _LEAST_EFFECTIVE:
            return []
        return [
            f"The MCMC has NOT settled: for {' and '.join(draws)}, R-hat of its halves is up to {r_hat.max():.3f} "
            f"(at most {_MOST_R_HAT} is wanted), and the effective sample size is {effective.min():,.0f} of "
            f"{len(chain):,} (at least {_LEAST_EFFECTIVE}). Monte Carlo errors here take the draws to be independent."
        ]

    @classmethod
    def kind_of_draws(cls) -> str | None:
        # A subclass that draws in another way must not be given these draws.
        return "mcmc" if cls.draw is Mcmc.draw else None

    def draw(self, model: FittedModel, replicates: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Draws:
        posterior = _Posterior(model)
        size = int(posterior.free.sum())
        walkers = self.walkers or 2 * size + 4
        if not size:
            raise InputError("the fit has no parameter that could be drawn.", "--method")
        if walkers < 2 * size:
            raise InputError(f"is {walkers}, but {size} parameters need at least {2 * size}.", "method.walkers")
        chains = np.hstack(list(each(partial(self._chains, posterior, walkers, seed), range(self.ensembles))))
        r_hat, effective = diagnose(chains)
        names, notes = np.array(model.names)[posterior.free], list(model.added_priors)
        if r_hat.max() > _MOST_R_HAT or effective.min() < _LEAST_EFFECTIVE:
            notes.append(
                f"The MCMC has NOT settled: R-hat is {r_hat.max():.3f} for {names[r_hat.argmax()]} (at most "
                f"{_MOST_R_HAT} is wanted), and the effective sample size is {effective.min():,.0f} for "
                f"{names[effective.argmin()]} (at least {_LEAST_EFFECTIVE}). Try --set method.steps={4 * self.steps}, "
                "or priors on what the data say little of."
            )
        pool = chains.reshape(-1, size)
        parameters = np.tile(model.estimate, (replicates, 1))
        parameters[:, posterior.free] = pool[np.resize(stream(seed, 0, "thinning").permutation(len(pool)), replicates)]
        diagnostics = {"r_hat": float(r_hat.max()), "effective_sample_size": float(effective.min())}
        return draws_from(model, parameters, seed, notes, diagnostics)

    def _chains(self, posterior: "_Posterior", walkers: int, seed: int, ensemble: int) -> Array:
        """[step, walker, free parameter], after the burn-in."""
        import emcee

        random = stream(seed, ensemble, "chain")
        start = np.array([posterior.start(random) for _ in range(walkers)])
        moves = [emcee.moves.DEMove(), emcee.moves.StretchMove(), emcee.moves.MHMove(posterior.leap)]
        sampler = emcee.EnsembleSampler(
            *start.shape, posterior, moves=list(zip(moves, (0.6, 0.2, 0.2), strict=True)), vectorize=True
        )
        state = emcee.State(start, random_state=np.random.RandomState(random.integers(2**32, size=4)).get_state())
        kept = range(self.steps // 3, self.steps, max(2 * self.steps // 3 // _MOST_KEPT, 1))
        walk = sampler.sample(state, iterations=self.steps, store=False, skip_initial_state_check=True)
        return np.array([now.coords.copy() for step, now in enumerate(walk) if step in kept])


class _Posterior:
    """The log posterior of the parameters that may move, and proposals from its normal approximation."""

    def __init__(self, model: FittedModel) -> None:
        lower, upper = (np.broadcast_to(one, model.estimate.shape) for one in model.bounds)
        self.model, self.free = model, lower < upper
        self._lower, self._upper, self._mode = lower[self.free], upper[self.free], model.estimate[self.free]
        known = np.zeros((len(lower),) * 2) if model.covariance is None else model.covariance
        known = known[np.ix_(self.free, self.free)]
        self._root = root_of(known + np.diag(_UNKNOWN_SD**2 * (known.diagonal() == 0)))
        self._whiten = np.linalg.pinv(self._root)

    def __call__(self, points: Array) -> Array:
        whole, values = np.tile(self.model.estimate, (len(points), 1)), np.full(len(points), -np.inf)
        whole[:, self.free] = points
        for k in np.flatnonzero(((points >= self._lower) & (points <= self._upper)).all(axis=1)):
            values[k] = self.model.log_posterior(whole[k])
        return np.where(np.isfinite(values), values, -np.inf)

    def start(self, random: np.random.Generator) -> Array:
        """A draw from the approximation, pulled in until the posterior there is not far below what that expects."""
        least = self(self._mode[None])[0] - 2 * len(self._mode) - 5
        for shrink in 0.8 ** np.arange(100):
            point = self._mode + shrink * self._root @ random.standard_normal(len(self._mode))
            inside = point.clip(self._lower, self._upper)
            point = (2 * inside - point).clip(self._lower, self._upper)
            if self(point[None])[0] > least:
                return np.asarray(point)
        raise InputError("the posterior is zero all around the estimate. Try another method.", "--method")

    def leap(self, points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """Independent proposals from a t distribution, and the logs of their Hastings ratios."""

        def density(x: Array) -> Array:
            distance = (((x - self._mode) @ self._whiten) ** 2).sum(axis=1)
            return np.asarray(-(_DEGREES + len(self._mode)) / 2 * np.log1p(distance / _DEGREES))

        widths = np.sqrt(_DEGREES / random.chisquare(_DEGREES, (len(points), 1)))
        proposed = self._mode + widths * random.standard_normal(points.shape) @ self._root
        return proposed, density(points) - density(proposed)
