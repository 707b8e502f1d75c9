"""The future of an FLStock or a SAM fit, on made-up files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.explorer.live.study import LiveStudy
from fishframe.explorer.stored import StoredResults
from fishframe.explorer.subject import about
from fishframe.mse.study.study import with_defaults
from fishframe_hcr import ConstantCatch
from made_up_stock import FIRST_YEAR, flpar, flstock, sam_fit, simulate
from r_writer import save

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
POINTS = {"stock_reference": {"fish": 700}, "harvest_reference": {"fish": 0.2}}


def projected(path, years=1, replicates=1, **settings):
    simulation = ff.AssessmentModel(sources={"fish": path}, **settings).start(range(replicates), 1, years)
    for _ in range(years):
        simulation = simulation.advance({"fish": ff.Advice(f=np.full(replicates, 0.2))})
    return {name: values[0] for name, (_, values) in simulation.record().items()}


@pytest.mark.parametrize(
    ("code", "a", "b", "curve"),
    [
        (1, 1.6, 0.0004, lambda ssb: np.exp(np.log(1.6) + np.log(ssb) - 0.0004 * ssb)),
        (2, 4.0, 0.003, lambda ssb: np.exp(np.log(4.0) + np.log(ssb) - np.log(1 + 0.003 * ssb))),
        (61, 1100, 1500, lambda ssb: 1100 * np.minimum(ssb / 1500, 1)),
    ],
)
def test_future_recruits_are_on_sams_curve(tmp_path, code, a, b, curve):
    fit = sam_fit(simulate(), stockRecruitmentModelCode=code)
    fit.content["pl"]["rec_pars"] = np.log([a, b])
    record = projected(save(tmp_path / "fit.RData", fit=fit), years=4, future_recruitment="deterministic")
    assert_allclose(record["recruits"][0, -4:], curve(record["ssb"][0, -5:-1]), rtol=1e-6)


def test_a_deterministic_projection_of_sam_has_no_process_error(tmp_path):
    stock = simulate()
    fit = save(tmp_path / "fit.RData", fit=sam_fit(stock))
    certain = projected(save(tmp_path / "stock.RData", stock=flstock(stock)), 3, future_recruitment="deterministic")
    assert_allclose(projected(fit, 3, 2, future_recruitment="deterministic")["ssb"], certain["ssb"][[0, 0]], rtol=1e-6)
    assert np.ptp(projected(fit, 3, 2, future_recruitment="recent")["ssb"][:, -1]) > 1


def test_a_stated_ssb_shifts_in_proportion_to_the_steady_state(tmp_path):
    path = save(tmp_path / "stock.RData", stock=flstock(simulate()))
    fewer = ff.Change(of="recruitment", from_year=FIRST_YEAR + 12, multiplier=0.9)
    record = projected(path, changes=[fewer], shift_reference_points=True, **POINTS)
    assert_allclose((record["ssb"] / record["ssb_ratio"])[0, -2:], [700, 0.9 * 700], rtol=1e-3)


def test_iterations_are_not_judged_as_a_chain(tmp_path):
    path = save(tmp_path / "stock.RData", stock=flstock(simulate(iterations=10)), points=flpar(Btrigger=700, Fmsy=0.2))
    notes = " ".join(ff.kobe(path).attrs["notes"])
    assert "10 iterations" in notes
    assert "settled" not in notes


def test_a_report_defines_green_by_the_stated_points(tmp_path):
    path = save(tmp_path / "stock.RData", stock=flstock(simulate()), points=flpar(Btrigger=700, Fmsy=0.2))
    model = ff.AssessmentModel(sources={"fish": path})
    procedures = {"constant": ff.Procedure(rule=ConstantCatch(tac=100))}
    ff.run(
        ff.Study(operating_model=model, procedures=procedures, years=2, replicates=2), workers=1, out=tmp_path / "out"
    )
    page = " ".join((tmp_path / "out" / "report.html").read_text().split())
    assert "is at least MSY Btrigger, and fishing mortality (F) is below Fmsy" in page


def test_the_explorer_and_a_tuning_name_the_stated_points(tmp_path):
    path = save(tmp_path / "stock.RData", stock=flstock(simulate()), points=flpar(Btrigger=700, Fmsy=0.2))
    model = ff.AssessmentModel(sources={"fish": path})
    procedures = {"constant": ff.Procedure(rule=ConstantCatch(tac=100))}
    study = with_defaults(ff.Study(operating_model=model, procedures=procedures, years=2, replicates=2))
    for subject in (LiveStudy(study), StoredResults(ff.run(study, workers=1))):
        told = about(subject)
        assert told["quantities"]["ssb_ratio"] == "SSB/MSY Btrigger"
        assert told["limit"] == "40% of MSY Btrigger"
        assert "Lowest SSB/MSY Btrigger" in [metric["summary"] for metric in told["metrics"]]
    tuned = ff.tune(study, procedure="constant", parameter="rule.tac", metric="minB", target=1, workers=1)
    assert tuned.attrs["metric_summary"] == "Lowest SSB/MSY Btrigger"
