"""Reference points that the user gives as numbers: tonnes of SSB, and an F."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_ss3.run import Run
from ss3_model import END, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

POINT = {"method": "point", "recruitment": "deterministic", "replicates": 1, "years": 3, "catch": "100%"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="module")
def summary(run):
    return Run(run / "Report.sso").summary()


def test_status_is_the_runs_own_ssb_and_f_over_the_numbers(run, summary):
    last = summary["years"].index(END)
    result = ff.kobe(run, stock_reference="2,000 t", harvest_reference=0.25, method="point")
    assert_allclose(result["stock"], summary["ssb"][last] / 2000)
    assert_allclose(result["harvest"], summary["f"][last] * summary["f_msy"] / 0.25)
    assert (result.attrs["stock_basis"], result.attrs["harvest_basis"]) == ("SSB/(2,000 t)", "F/0.25")


def test_a_number_has_no_error_so_the_stock_has_that_of_ssb(run, summary):
    last = summary["years"].index(END)
    status = Run(run / "Report.sso").status("ssb", "f_msy", with_errors=True)
    cv = summary["ssb_se"][last] / summary["ssb"][last]
    assert_allclose(status.sd_log_stock[last], np.sqrt(np.log1p(cv**2)))


def test_a_projection_against_twice_the_runs_points_has_half_the_ratios(run, summary):
    own = ff.k2sm(run, **POINT)
    given = ff.k2sm(run, stock_reference=2 * summary["ssb_msy"], harvest_reference=2 * summary["f_msy"], **POINT)
    assert_allclose(given["stock"], own["stock"] / 2, rtol=1e-3)
    assert_allclose(given["harvest"], own["harvest"] / 2, rtol=1e-3)
    assert given.attrs["stock_basis"].endswith(" t)")


def test_in_a_target_the_number_stands_for_the_point(run, summary):
    asked = {"probability": 0.5, "horizon": 3, "method": "point", "recruitment": "deterministic", "replicates": 1}
    own = ff.strategy(run, target="f < 0.5 f_msy", **asked)
    given = ff.strategy(run, target="f < f_msy", harvest_reference=summary["f_msy"] / 2, **asked)
    assert_allclose(given["value"], own["value"], rtol=0.01)
    assert "f_msy stands for" in given.attrs["included"][0]

    given = ff.strategy(run, target="ssb > ssb_msy", stock_reference=summary["ssb_msy"], **asked)
    ssb = ff.k2sm(run, **POINT | {"catch": None, "effort": [given["value"].item()]})["stock"]
    assert_allclose(ssb.values.ravel()[-1], 1, rtol=0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"stock_reference": "150.000"}, "may or may not part the thousands"),
        ({"stock_reference": "20%"}, "or a number of tonnes"),
        ({"stock_reference": 0.2}, "times that"),
        ({"harvest_reference": "0"}, "or a number such as"),
        ({"harvest_reference": "0,250"}, "or a number such as"),
    ],
)
def test_a_doubtful_number_is_refused(run, given, message):
    with pytest.raises(ff.InputError, match=message):
        ff.kobe(run, method="point", **given)


def test_a_target_on_another_point_does_not_pass_over_the_number(run):
    with pytest.raises(ff.InputError, match="has another point"):
        ff.strategy(run, target="ssb > 0.2 ssb0", probability=0.5, stock_reference=2000)
