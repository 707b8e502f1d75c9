"""What the VPA tells a study about its F0.1: how it is measured, and whether it can be believed."""

import attrs
import numpy as np
import pytest

import fishframe as ff
from fishframe_tuna import Bluefin
from fishframe_vpa import Vpa
from vpa_data import simulate, write_files

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.mark.parametrize(("reference_ages", "expected"), [((), [3, 4, 5, 6]), ((2, 5), [2, 5])])
def test_the_estimate_names_the_ages_of_its_f(reference_ages, expected):
    estimator, data, *_ = simulate(indices=6, replicates=2)
    measure = attrs.evolve(estimator, reference_ages=reference_ages).estimate(data, 2020, None).f_measure
    assert [measure.ages[chosen].tolist() for chosen in measure.chosen.T] == [expected, expected]


def test_the_catch_at_f01_does_not_depend_on_how_the_stock_reports_f(tmp_path):
    estimator, data, *_ = simulate(indices=6)
    estimate = estimator.estimate(data, 2020, None)
    model = Vpa().fit(write_files(tmp_path)).operating_model

    def catch(method, f_measure):
        stock = attrs.evolve(model.stocks["stock"], f_measure=ff.FMeasure(method=method, min_age=3))
        simulation = attrs.evolve(model, stocks={"stock": stock}, status_uncertainty=False).start([0], 1, 1)
        return simulation.advance({"stock": ff.Advice(f=estimate.f01, f_measure=f_measure)}).record()["catch"][1][
            0, 0, -1
        ]

    at_the_mean_of_ages_3_to_6 = catch("mean", None)
    for method in ("apical", "exploitation"):
        assert catch(method, estimate.f_measure) == pytest.approx(at_the_mean_of_ages_3_to_6, rel=1e-6)


def test_a_fit_with_endless_fish_is_doubtful():
    """In the second replicate the indices rise a millionfold, which only a vanishing F can explain."""
    estimator, data, *_ = simulate(indices=6, replicates=2)
    rise = np.column_stack([np.ones(20), np.geomspace(1, 1e6, 20)])
    data = attrs.evolve(data, indices={name: values * rise for name, values in data.indices.items()})
    estimate = estimator.estimate(data, 2020, None)
    assert not estimate.failed.any()
    assert estimate.doubtful.tolist() == [False, True]


def test_a_fit_that_is_hard_to_believe_says_so(tmp_path):
    control = write_files(tmp_path)
    parameters = control.with_suffix(".par")
    parameters.write_text(parameters.read_text().replace("$ 5 0 .3 0.3D+01", "$ 5 1e-6 1e-5 1e-4"))
    assert any("hard to believe: the largest F at age in 2016 to 2018" in note for note in Vpa().fit(control).notes)


def test_bluefin_applies_an_f_as_its_paper_does_and_refuses_other_measures():
    start = Bluefin().start([0], 1, 1)

    def catch(f_measure):
        advice = dict.fromkeys(("west", "east"), ff.Advice(f=0.1, f_measure=f_measure))
        return start.advance(advice).record()["catch"][1][:, 0, -1].tolist()

    reference_ages = ff.ReferenceAges(ages=np.arange(1, 4), chosen=np.ones((3, 1), dtype=bool))
    assert catch(reference_ages) == catch(ff.FMeasure()) == catch(None)
    for measure in (ff.FMeasure(method="exploitation"), ff.FMeasure(max_age=3)):
        with pytest.raises(ff.InputError, match="takes only the largest F"):
            catch(measure)
