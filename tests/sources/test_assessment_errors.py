"""A projection starts with the assessment's own uncertainty, whichever reader gives it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.sources.conditioning.covariance import completed
from fishframe_ss3.run import Run
from ss3_model import END, START, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

SD = np.array([0.15, 0.3, 0.25, 0.4])
CORRELATION = np.array([[1.0, -0.6, 0.8, 0.6], [-0.6, 1.0, -0.5, -0.7], [0.8, -0.5, 1.0, 0.7], [0.6, -0.7, 0.7, 1.0]])
SD_OF_MADE_UP_RUN = np.sqrt(np.log1p(0.2**2))


def history(folder, replicates=1500, **settings):
    record = ff.AssessmentModel(sources={"cod": folder}, **settings).start(range(replicates), 1, 0).record()
    return {name: values[0] for name, (axes, values) in record.items() if axes[0] == "stock"}


def last_logs(found):
    """In the order of `JointErrors`."""
    ssb = found["ssb"][:, -1]
    return np.log([found["ssb_ratio"][:, -1], found["f_ratio"][:, -1], ssb / found["ssb0"], ssb])


def test_the_last_year_has_the_covariance_that_the_reader_gives(tmp_path, monkeypatch):
    monkeypatch.setattr(Run, "joint_errors", lambda _: ff.JointErrors(covariance=CORRELATION * np.outer(SD, SD)))
    found = history(write_model(tmp_path))
    logs = last_logs(found)
    assert_allclose(logs.std(axis=1), SD, rtol=0.06)
    assert_allclose(np.corrcoef(logs), CORRELATION, atol=0.07)
    certain = history(tmp_path, replicates=1, status_uncertainty=False)
    assert_allclose(np.median(logs, axis=1), last_logs(certain)[:, 0], atol=0.04)
    assert_allclose(found["catch"] / certain["catch"], 1)
    for name in ("r0", "msy"):
        assert_allclose(found[name] / certain[name], found["ssb0"] / certain["ssb0"])


def test_a_small_catch_carries_the_error_in_f_on_into_the_projection(tmp_path, monkeypatch):
    monkeypatch.setattr(Run, "joint_errors", lambda _: ff.JointErrors(covariance=CORRELATION * np.outer(SD, SD)))
    started = ff.AssessmentModel(sources={"cod": write_model(tmp_path)}).start(range(50), 1, 1)
    _, f_ratio = started.advance({"cod": ff.Advice(tac=10.0)}).record()["f_ratio"]
    assert np.log(f_ratio[0, :, -1] / f_ratio[0, :, -2]).std() < 1e-6


def test_a_reader_with_only_a_status_and_a_summary_gives_their_spread(tmp_path, monkeypatch):
    monkeypatch.delattr(Run, "joint_errors")
    found = history(write_model(tmp_path))
    assert_allclose(last_logs(found).std(axis=1), SD_OF_MADE_UP_RUN, rtol=0.06)
    assert np.log(found["ssb_msy"]).std() == pytest.approx(SD_OF_MADE_UP_RUN, rel=0.06)


def test_what_is_assumed_for_want_of_correlations_is_said(tmp_path):
    sentences = " ".join(ff.AssessmentModel(sources={"cod": write_model(tmp_path)}).outline().assumptions)
    assert "no correlation of F with SSB" in sentences
    assert "SSBmsy is assumed to be a fixed share" in sentences


@pytest.mark.parametrize("recent", [{}, {"recent_years": 10}, {"recent_until": {"cod": START + 5}}])
def test_recent_effort_is_as_uncertain_as_the_f_of_its_years(tmp_path, recent):
    model = ff.AssessmentModel(sources={"cod": write_model(tmp_path)}, **recent)
    _, f_ratio = model.start(range(1000), 1, 1).advance({"cod": ff.Advice(effort=1.0)}).record()["f_ratio"]
    assert np.log(f_ratio[0, :, -1]).std() == pytest.approx(SD_OF_MADE_UP_RUN, rel=0.08)


@pytest.mark.parametrize(("run", "steps_back"), [({}, 5), ({"m": 1.2, "step": 0.25}, 20)])
def test_half_of_the_error_in_depletion_is_there_five_calendar_years_back(tmp_path, run, steps_back):
    found = history(write_model(tmp_path, **run), replicates=20)
    spread = np.log(found["ssb"] / found["ssb0"][:, None]).std(axis=0)
    assert spread[END - START - steps_back] == pytest.approx(spread[-1] / 2)


def test_a_replicate_is_the_same_whichever_others_are_drawn(tmp_path):
    run = write_model(tmp_path)
    assert (last_logs(history(run, replicates=9))[:, :2] == last_logs(history(run, replicates=2))).all()


@settings(max_examples=60)
@given(arrays(bool, (4, 4)), st.sampled_from([None, 0.0, 30.0]))
def test_whatever_a_reader_leaves_out_is_filled_in_and_the_rest_stands(is_unknown, ssb0_se):
    is_unknown = is_unknown | is_unknown.T
    is_unknown |= np.diag(is_unknown)[:, None] | np.diag(is_unknown)
    given = np.where(is_unknown, np.nan, CORRELATION * np.outer(SD, SD))
    errors = completed(ff.JointErrors(covariance=given), {"ssb0": 100.0, "ssb0_se": ssb0_se})
    if np.diag(is_unknown)[[0, 2, 3]].all():
        assert errors is None
    else:
        assert np.isfinite(errors.covariance).all()
        assert_allclose(np.where(is_unknown, np.nan, errors.covariance), given)


def test_errors_of_the_wrong_shape_are_refused():
    with pytest.raises(ff.InputError, match="4 by 4"):
        ff.JointErrors(covariance=np.eye(3))


def test_an_exploitation_rate_keeps_its_whole_error_at_recent_effort(tmp_path, monkeypatch):
    monkeypatch.setattr(Run, "joint_errors", lambda _: ff.JointErrors(covariance=CORRELATION * np.outer(SD, SD)))
    model = ff.AssessmentModel(sources={"cod": write_model(tmp_path)}, recent_years=1)
    _, f_ratio = model.start(range(200), 1, 1).advance({"cod": ff.Advice(effort=1.0)}).record()["f_ratio"]
    last, projected = np.log(f_ratio[0, :, -2:]).std(axis=0)
    assert projected == pytest.approx(last, rel=0.005)
