"""Fits that fail, end on a bound or are absurd are each counted, whatever the estimator gives."""

import numpy as np
import pytest

import builders as b
import fishframe as ff
from fishframe.mse.results.cautions import fit_counts
from fishframe_hcr import ConstantCatch


class Flagging(ff.EstimationModel):
    def gives(self):
        return {"b_ratio"}

    def estimate(self, observations, year, previous):
        replicate = np.arange(observations.catch.shape[1])
        return ff.Estimate(b_ratio=1.0 + replicate, failed=replicate == 0, doubtful=replicate < 2, on_bound=True)


def test_doubtful_fits_and_those_on_a_bound_are_counted_apart_from_the_failed(tmp_path):
    procedures = {
        "plain": ff.Procedure(rule=ConstantCatch(tac=70)),
        "fitted": ff.Procedure(rule=ConstantCatch(tac=70), estimator=Flagging()),
    }
    with pytest.warns(ff.ResultWarning) as caught:
        results = ff.run(b.study(ConstantCatch(tac=70), procedures=procedures), workers=1, out=tmp_path)
    assert fit_counts(results) == {"total": 9, "failed": 3, "on_bound": 6, "doubtful": 3}
    assert fit_counts(ff.load_results(tmp_path)) == fit_counts(results)
    assert any("3 of 9 fits converged, but are very uncertain or absurd" in str(warning.message) for warning in caught)
    assert (results.tac.sel(procedure="fitted", replicate=1) == 70).all()
    assert "3 converged but are very uncertain or absurd" in (tmp_path / "report.html").read_text(encoding="utf-8")


class Sound(Flagging):
    def estimate(self, observations, year, previous):
        return ff.Estimate(b_ratio=np.ones(observations.catch.shape[1]))


def test_the_sound_fits_of_another_procedure_do_not_make_a_trouble_look_rare():
    estimators = {"sound": Sound(), "troubled": Flagging()}
    procedures = {name: ff.Procedure(rule=ConstantCatch(tac=70), estimator=it) for name, it in estimators.items()}
    with pytest.warns(ff.ResultWarning) as caught:
        results = ff.run(b.study(ConstantCatch(tac=70), procedures=procedures), workers=1)
    assert fit_counts(results)["total"] == 18
    said = " ".join(str(warning.message) for warning in caught)
    for trouble in ("3 of 9 fits failed", "3 of 9 fits converged", "6 of 9 fits ended on a bound"):
        assert f"Under troubled, {trouble}" in said
