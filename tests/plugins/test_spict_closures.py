"""SPiCT where the fishery was closed, in a fit and in the loop."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_hcr import ConstantCatch
from fishframe_spict import Spict

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
SETTINGS = {"steps_a_year": 4, "shape": 2.0, "prior_sdb": (0.02, 0.3)}
CLOSURE = SETTINGS | {"zero_catch": "closure"}
YEARS = np.arange(1991, 2021)
K, F_MSY = 8000.0, 0.25


def simulate(closed_years):
    """The catches, a mid-year index, and the biomass after the last year, of a Schaefer stock that is fished down."""
    random = np.random.default_rng(4)
    biomass = 0.9 * K
    catches, index = [], []
    for year, f in zip(YEARS, np.linspace(0.05, 0.5, len(YEARS)), strict=True):
        f = 0.0 if year in closed_years else f
        path = []
        for _ in range(4):
            path.append(biomass)
            biomass *= np.exp((2 * F_MSY * (1 - biomass / K) - f) / 4)
        catches.append(f * np.mean(path) * np.exp(random.normal(0, 0.02)))
        index.append(path[2] / K * np.exp(random.normal(0, 0.03)))
    return np.array(catches), np.array(index), biomass


def write(path, closed_years):
    catches, index, _ = simulate(closed_years)
    rows = [f"{year},{catch},{value}\n" for year, catch, value in zip(YEARS, catches, index, strict=True)]
    path.write_text("year,catch,cpue\n" + "".join(rows))
    return path


def test_zeros_are_refused_until_they_are_explained(tmp_path):
    path = write(tmp_path / "data.csv", [1991, 1992])
    with pytest.raises(ff.InputError, match=r'zero in 1991, 1992.*"zero_catch": "closure".*"zero_catch": "unknown"'):
        ff.fit("spict", path, settings=SETTINGS)
    assert ff.fit("spict", path, settings=SETTINGS | {"first_year": 1993})["converged"]


@pytest.mark.parametrize("closed_years", [range(1991, 1994), range(2008, 2012), range(2016, 2021)])
def test_a_fit_with_a_closure_finds_the_truth(tmp_path, closed_years):
    fit = ff.fit("spict", write(tmp_path / "data.csv", closed_years), settings=CLOSURE)
    assert fit["converged"] and fit.attrs["notes"] == []
    assert_allclose(
        [fit["f_msy"], fit["b_msy"], fit["biomass"][-1]], [F_MSY, K / 2, simulate(closed_years)[2]], rtol=0.1
    )
    assert ((fit["harvest"] == 0) == fit["status_year"].isin(closed_years)).all()


def test_a_fit_that_ends_in_a_closure_is_projected_from_no_catch(tmp_path):
    path = write(tmp_path / "data.csv", range(2017, 2021))
    out = tmp_path / "fit"
    fit = ff.fit("spict", path, settings=CLOSURE, method="bootstrap", replicates=6, workers=1, out=out)
    assert fit["advice_catch_at_last_f"] == 0 and Spict(**CLOSURE).fit(path).last_catch == 0
    assert ff.kobe(out, method="parameter-monte-carlo", workers=1)["harvest"] == 0

    certain = {"method": "point", "recruitment": "deterministic", "replicates": 1, "years": 1}
    assert ff.k2sm(out, catch=[fit["advice_tac"].item()], **certain)["harvest"].item() == pytest.approx(1)
    with pytest.raises(ff.InputError, match="any multiple of recent effort is zero"):
        ff.k2sm(out, effort=[1], **certain)


@pytest.mark.parametrize("percentile", [50.0, 35.0])
@pytest.mark.parametrize("closed_years", [range(2014, 2019), range(2018, 2021)])
def test_the_loop_takes_a_zero_for_a_closure_as_the_fit_does(tmp_path, closed_years, percentile):
    catches, index, _ = simulate(closed_years)
    model = Spict(**SETTINGS, percentile=percentile)
    estimate = None
    for count in (27, 30):
        seen = ff.Observations(years=YEARS[:count], catch=catches[:count, None], indices={"cpue": index[:count, None]})
        estimate = model.estimate(seen, YEARS[count - 1] + 2, estimate)
    settings = CLOSURE | {"percentile": percentile, "advice_year": 2022}
    fit = ff.fit("spict", write(tmp_path / "data.csv", closed_years), settings=settings)
    assert estimate.catch_at(estimate.f_msy)[0] == pytest.approx(fit["advice_tac"].item(), rel=1e-3)
    assert estimate.f_ratio[0] == pytest.approx(fit["harvest"][-1].item(), rel=1e-3, abs=1e-9)
    assert not estimate.doubtful[0]


def test_a_tac_of_zero_reaches_spict_as_a_closure(tmp_path):
    f_ratios = []

    @attrs.frozen(kw_only=True)
    class Watched(Spict):
        def estimate(self, observations, year, previous):
            estimate = super().estimate(observations, year, previous)
            f_ratios.append(estimate.f_ratio)
            return estimate

    study = ff.load_study(ff.new_study(tmp_path / "study.toml")).only(scenarios=["base"])
    estimator = Watched(shape=2.0, steps_a_year=2, prior_r=(0.3, 0.5), prior_sdb=(0.1, 0.5))
    procedure = ff.Procedure(estimator=estimator, rule=ConstantCatch(tac=0))
    ff.run(attrs.evolve(study, years=7, replicates=2, procedures={"closed": procedure}), workers=1)
    assert (f_ratios[0] > 0.01).all() and (f_ratios[-1] < 1e-9).all()
