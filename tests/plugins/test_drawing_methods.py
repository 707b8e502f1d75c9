"""The methods that draw, on a third party's linear Gaussian model, where the answer is known."""

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.stats import norm, truncnorm

import fishframe as ff
from fishframe_uncertainty import Bootstrap, Mcmc, NaiveMonteCarlo, Normal, ParameterMonteCarlo
from fishframe_uncertainty.diagnostics import diagnose


class Bare(ff.FittedModel):
    """y = X b + error of a known sd. Stock and harvest are 10 plus weighted sums of b."""

    def __init__(self, seed=0, size=2):
        random = np.random.default_rng(seed)
        self.x, self.sd = random.normal(size=(200, size)) + random.normal(size=(200, 1)), random.uniform(1, 4)
        self.y = self.x @ random.normal(0, 0.3, size) + random.normal(0, self.sd, 200)
        self.weights, self.names = random.normal(size=(size, 2)), [f"b{k}" for k in range(size)]
        self.solver = np.linalg.pinv(self.x)
        self.estimate, self.exact = self.solver @ self.y, self.sd**2 * np.linalg.inv(self.x.T @ self.x)

    def quantities(self, parameters, randoms):
        stock, harvest = (10 + parameters @ self.weights).T[..., None]
        return {"biomass": stock, "stock": stock, "harvest": harvest}

    def answer(self):
        """The means of stock and harvest, their standard deviations, and their correlation."""
        covariance = self.weights.T @ self.exact @ self.weights
        sd = np.sqrt(covariance.diagonal())
        return 10 + self.estimate @ self.weights, sd, covariance[0, 1] / sd.prod()


class Linear(Bare):
    def __init__(self, seed=0, size=2):
        super().__init__(seed, size)
        self.covariance = self.exact

    def log_posterior(self, parameters):
        off = self.y - self.x @ parameters
        return -0.5 * off @ off / self.sd**2

    def residuals(self):
        return [(self.y - self.x @ self.estimate) / self.sd]

    def simulate(self, errors, random):
        return self.x @ self.estimate + self.sd * errors[0]

    def refit(self, data, attempt):
        return self.solver @ data


@attrs.frozen(kw_only=True)
class Estimator(ff.EstimationModel):
    model: object

    def gives(self):
        return set()

    def estimate(self, observations, year, previous):
        raise NotImplementedError

    def fit(self, data, peel=0):
        mean, sd, correlation = self.model.answer()
        years, cv = np.array([2020]), sd / mean
        columns = {"stock": mean[:1], "harvest": mean[1:], "sd_log_stock": cv[:1], "sd_log_harvest": cv[1:]}
        return ff.Fit(
            converged=True,
            objective=0.0,
            years=years,
            biomass=mean[:1],
            sd_log_biomass=cv[:1],
            status=ff.Status(
                years=years, **columns, corr_log=np.array([correlation]), stock_basis="", harvest_basis=""
            ),
            last_catch=1.0,
            reference_points={},
            parameters=pd.DataFrame({"parameter": self.model.names, "estimate": self.model.estimate}),
            series=pd.DataFrame({"series": "y", "observed": self.model.y}),
            model=self.model,
        )


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
@pytest.mark.parametrize(
    "method", [Normal(), ParameterMonteCarlo(), Bootstrap(), Bootstrap(residuals=True), Mcmc(steps=450)], ids=str
)
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32 - 1), size=st.integers(1, 3))
def test_each_method_finds_the_known_answer(method, seed, size):
    model, count = Linear(seed, size), 1000
    mean, sd, correlation = model.answer()
    if getattr(method, "residuals", False):
        sd = sd * model.residuals()[0].std()  # it takes the errors' size from the data
    result = ff.fit(Estimator(model=model), ".", method=method, replicates=count, seed=seed, workers=1)
    ends = np.array([[result[f"{name}_{end}"].item() for name in ("stock", "harvest")] for end in ("lower", "upper")])
    if "draw" not in result.dims:
        assert_allclose(ends, norm.ppf([[0.025], [0.975]], mean, sd), rtol=1e-6)
        return
    about = result.attrs["uncertainty"]
    assert about["failed"] == 0 and not result.attrs["notes"]
    error = 4.5 * (1 / count + 1 / about.get("effective_sample_size", np.inf)) ** 0.5
    scores = (np.hstack([result["draw_stock"], result["draw_harvest"]]) - mean) / sd
    assert_allclose(scores.mean(axis=0), 0, atol=error)
    assert_allclose(scores.std(axis=0), 1, atol=error / 2**0.5)
    assert np.corrcoef(scores.T)[0, 1] == pytest.approx(correlation, abs=error * (1 - correlation**2) + 1e-9)
    assert_allclose(norm.cdf(ends, mean, sd), [[0.025] * 2, [0.975] * 2], atol=error * 0.16)


@pytest.mark.parametrize("method", [ParameterMonteCarlo(), Bootstrap(), Mcmc(steps=30)], ids=str)
def test_draws_depend_on_the_seed_and_not_on_the_order_of_the_work(method):
    def backwards(function, tasks):
        return [function(task) for task in list(tasks)[::-1]][::-1]

    def stock(*arguments):
        return method.draw(Linear(), *arguments).values["stock"]

    assert_array_equal(stock(50, 1), stock(50, 1, backwards))
    assert_allclose(stock(50, 1)[:30], stock(30, 1), rtol=1e-12)
    assert not np.isin(stock(50, 1), stock(50, 2)).any()


def test_a_failed_refit_is_retried_on_the_same_data_and_then_counted():
    class Fragile(Linear):
        def refit(self, data, attempt):
            estimate = super().refit(data, attempt)
            return (
                estimate
                if estimate[0] < self.estimate[0] or (attempt == 2 and estimate[1] < self.estimate[1])
                else None
            )

    whole, draws = Bootstrap().draw(Linear(), 100, 1), Bootstrap().draw(Fragile(), 100, 1)
    high = whole.values["parameters"] >= Linear().estimate
    assert_array_equal(draws.values["parameters"], whole.values["parameters"][~high.all(axis=1)])
    assert draws.failed == high.all(axis=1).sum() > 0 and draws.diagnostics["retried"] == high[:, 0].sum()
    assert f"{draws.failed} of 100 bootstrap refits FAILED" in draws.notes[0]
    assert Bootstrap(retries=1).draw(Fragile(), 100, 1).failed == high[:, 0].sum()


def test_draws_without_a_status_are_counted_and_none_at_all_is_an_error():
    class Partial(Linear):
        limit = 0.0

        def quantities(self, parameters, randoms):
            beyond = parameters[:, :1] > self.estimate[0] + self.limit
            return {
                name: np.where(beyond, np.nan, values)
                for name, values in super().quantities(parameters, randoms).items()
            }

    model = Partial()
    draws = ParameterMonteCarlo().draw(model, 100, 1)
    assert 30 < draws.failed == 100 - len(draws) and f"{draws.failed} of 100 draws FAILED" in draws.notes[0]
    model.limit = -np.inf
    with pytest.raises(ff.InputError, match="none of the 100"):
        ParameterMonteCarlo().draw(model, 100, 1)


def test_bounds_hold_and_the_mcmc_needs_no_covariance():
    model = Linear()
    model.bounds = (model.estimate, np.array([np.inf, model.estimate[1]]))
    draws = ParameterMonteCarlo().draw(model, 100, 1)
    assert (draws.values["parameters"] >= model.estimate).all() and "beyond a bound" in draws.notes[0]
    model.covariance = None
    free, held = (Mcmc(steps=900).draw(model, 2000, 1).values["parameters"] - model.estimate).T
    half_normal = truncnorm(0, np.inf, scale=np.linalg.inv(model.exact)[0, 0] ** -0.5)
    assert not held.any() and free.min() > 0 and free.mean() == pytest.approx(half_normal.mean(), rel=0.12)


def test_a_short_chain_is_warned_of():
    assert "NOT settled" in Mcmc(steps=30).draw(Linear(size=3), 10, 1).notes[0]


def test_a_script_is_told_of_a_longer_chain_in_pythons_spelling():
    assert 'Try settings={"method.steps": 120},' in Mcmc(steps=30).draw(Linear(size=3), 10, 1).notes[0]


@pytest.mark.parametrize("rho", [0.0, 0.8])
def test_the_diagnostics_of_chains_whose_autocorrelation_is_known(rho):
    chains = lfilter([1], [1, -rho], np.random.default_rng(1).normal(size=(4000, 4, 3)), axis=0)
    chains[:, 0, 1] += 2 * chains.std()
    chains[:, 0, 2] *= 4
    r_hat, effective = diagnose(chains)
    assert r_hat[0] < 1.01 and r_hat[1:].min() > 1.1 and effective[1] < 50
    assert effective[0] == pytest.approx(16_000 * (1 - rho) / (1 + rho), rel=0.15)


@pytest.mark.parametrize(
    ("method", "lack"),
    [("bootstrap", "refit"), ("mcmc", "posterior"), ("parameter-monte-carlo", "covariance"), ("grid-mvln", "a grid")],
)
def test_a_mismatch_is_refused_with_what_would_work(method, lack):
    with pytest.raises(
        ff.InputError, match=f"{method} needs.*{lack}.*work: point, delta-mvln, normal, naive-monte-carlo.$"
    ):
        ff.fit(Estimator(model=Bare()), ".", method=method)


def test_the_needs_that_other_commands_go_by():
    assert Normal(assumed_correlation=0.0).needs() == {"errors", "first-order errors"}
    assert Normal().needs() == {"errors", "first-order errors", "correlation"}
    assert NaiveMonteCarlo().needs() == {"projection"} and NaiveMonteCarlo().cautions(1)
    estimates = ff.StatusDistribution(
        **{field.name: np.full(2, 0.5) for field in attrs.fields(ff.StatusDistribution)[:6]}
    )
    assert Normal().distribution(estimates).symmetric.all()
    for method in (ParameterMonteCarlo(), Bootstrap(), Mcmc()):
        assert "draws" in method.needs() and method.distribution(estimates).is_points


def test_stored_draws_that_are_only_few_are_not_called_unsettled():
    draws = np.random.default_rng(1).normal(size=200)
    (few,) = Mcmc().doubts({"stock": draws})
    assert "too few independent draws" in few and "NOT settled" not in few
    (drifting,) = Mcmc().doubts({"stock": draws + np.linspace(0, 5, 200)})
    assert "NOT settled" in drifting
