"""Draws from the posterior, as in Maunder et al., section 4.3, by emcee."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from attrs import frozen

from fishframe import Draws, FittedModel, InputError, option, setting
from fishframe_uncertainty.diagnostics import diagnose
from fishframe_uncertainty.draws import Array, draws_from, random_stream
from fishframe_uncertainty.inheritance import calculates_as
from fishframe_uncertainty.point import Point
from fishframe_uncertainty.posterior import PosteriorDensity

# Chains have settled if they meet both of these limits.
_MOST_R_HAT = 1.05
_LEAST_EFFECTIVE_SIZE = 400

_FEWEST_DRAWS_TO_DIAGNOSE = 8
_STEPS_KEPT = 1000
"""A long chain is thinned, so that about this many steps of each walker are held in memory."""


@frozen(kw_only=True)
class Mcmc(Point):
    """Draws from the posterior of a fit's parameters, by Markov chain Monte Carlo.

    References
    ----------
    .. [1] Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC. Section 4.3.
    .. [2] Vehtari et al. (2021). Rank-normalization, folding, and localization: an improved R-hat for assessing
       convergence of MCMC. Bayesian Analysis 16, 667-718.

    Examples
    --------
    This chain is far too short, which keeps the example quick. Its R-hat shows that it has not settled.

    >>> import fishframe as ff
    >>> from fishframe_uncertainty import Mcmc
    >>> fitted = ff.fit("vpa", "my-tables", method=Mcmc(steps=30), replicates=20, workers=1)
    >>> fitted.attrs["uncertainty"]["r_hat"] <= 1.05
    False
    """

    steps: int = setting(3000, "Steps of each walker, of which the first third are discarded", at_least=30)
    ensembles: int = setting(2, "Sets of walkers that know nothing of each other", at_least=1, at_most=100)
    walkers: int | None = setting(None, "In each ensemble; by default twice the parameters and 4", at_least=4)

    def needs(self) -> set[str]:
        return {"draws", "posterior"}

    def doubts(self, draws: Mapping[str, Array]) -> list[str]:
        by_draw = np.transpose(list(draws.values()))
        by_draw = by_draw[np.isfinite(by_draw).all(axis=1)]
        count = len(by_draw)
        if count < _FEWEST_DRAWS_TO_DIAGNOSE:
            return [f"The MCMC has only {count} draws, so it has NOT settled."]
        r_hat, effective_size = diagnose(by_draw[:, np.newaxis])
        if r_hat.max() <= _MOST_R_HAT and effective_size.min() >= _LEAST_EFFECTIVE_SIZE:
            return []
        if r_hat.max() <= _MOST_R_HAT:
            return [
                f"The MCMC has too few independent draws: for {' and '.join(draws)}, the effective sample size is "
                f"{effective_size.min():,.0f} of {count:,}, and at least {_LEAST_EFFECTIVE_SIZE} is wanted. Monte "
                "Carlo errors here take the draws to be independent."
            ]
        return [
            f"The MCMC has NOT settled: for {' and '.join(draws)}, R-hat of its halves is up to {r_hat.max():.3f} "
            f"(at most {_MOST_R_HAT} is wanted), and the effective sample size is {effective_size.min():,.0f} of "
            f"{count:,} (at least {_LEAST_EFFECTIVE_SIZE}). Monte Carlo errors here take the draws to be independent."
        ]

    @classmethod
    def kind_of_draws(cls) -> str | None:
        return "mcmc" if calculates_as(cls, Mcmc) else None

    def draw(self, model: FittedModel, replicates: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Draws:
        posterior = PosteriorDensity(model)
        walkers = self._walkers_for(posterior.size)
        ensembles = each(partial(self._run_ensemble, posterior, walkers, seed), range(self.ensembles))
        chains = np.hstack(list(ensembles))

        r_hat, effective_size = diagnose(chains)
        diagnostics = {"r_hat": float(r_hat.max()), "effective_sample_size": float(effective_size.min())}
        notes = list(model.added_priors)
        if r_hat.max() > _MOST_R_HAT or effective_size.min() < _LEAST_EFFECTIVE_SIZE:
            names = np.array(model.names)[posterior.free]
            longer_chain = option("settings", {"method.steps": 4 * self.steps})
            notes.append(
                f"The MCMC has NOT settled: R-hat is {r_hat.max():.3f} for {names[r_hat.argmax()]} (at most "
                f"{_MOST_R_HAT} is wanted), and the effective sample size is {effective_size.min():,.0f} for "
                f"{names[effective_size.argmin()]} (at least {_LEAST_EFFECTIVE_SIZE}). Try {longer_chain}, "
                "or priors on what the data say little of."
            )

        # The draws are steps of any walker, in random order. They repeat only if there are too few steps.
        points = chains.reshape(-1, posterior.size)
        order = random_stream(seed, 0, "thinning").permutation(len(points))
        parameters = posterior.all_parameters(points[np.resize(order, replicates)])
        return draws_from(model, parameters, seed, notes, diagnostics)

    def _walkers_for(self, free_parameters: int) -> int:
        """The number of walkers in each ensemble."""
        if not free_parameters:
            raise InputError("the fit has no parameter that could be drawn.", option("method"))
        fewest = 2 * free_parameters
        walkers = self.walkers or fewest + 4
        if walkers < fewest:
            cause = f"is {walkers}, but {free_parameters} parameters need at least {fewest}."
            raise InputError(cause, "method.walkers")
        return walkers

    def _run_ensemble(self, posterior: PosteriorDensity, walkers: int, seed: int, ensemble: int) -> Array:
        """One ensemble's chains after the burn-in, [step, walker, free parameter]."""
        import emcee

        random = random_stream(seed, ensemble, "chain")
        starts = np.array([posterior.random_start(random) for _ in range(walkers)])
        moves_and_shares = [
            (emcee.moves.DEMove(), 0.6),
            (emcee.moves.StretchMove(), 0.2),
            (emcee.moves.MHMove(posterior.propose), 0.2),
        ]

        class Sampler(emcee.EnsembleSampler):  # type: ignore[misc]
            def compute_log_prob(self, coords: Array) -> tuple[Array, None]:
                """emcee's own method unpacks each walker's value in turn, which can cost as much as the model does."""
                return posterior.log_density(coords), None

        sampler = Sampler(walkers, posterior.size, posterior.log_density, moves=moves_and_shares, vectorize=True)
        # emcee takes only NumPy's older kind of generator.
        emcee_random = np.random.RandomState(random.integers(2**32, size=4))
        first_state = emcee.State(starts, random_state=emcee_random.get_state())

        burn_in = self.steps // 3
        thinning = max(2 * self.steps // 3 // _STEPS_KEPT, 1)
        kept_steps = range(burn_in, self.steps, thinning)
        states = sampler.sample(first_state, iterations=self.steps, store=False, skip_initial_state_check=True)
        return np.array([state.coords.copy() for step, state in enumerate(states) if step in kept_steps])
