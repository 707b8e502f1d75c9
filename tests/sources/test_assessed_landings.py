"""An assessment whose reader gives its landings apart from its catch."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.sources.runs import find
from fishframe_ss3 import StockSynthesis
from ss3_model import write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def with_landings(period, fleets, share):
    """Each fleet lands this share of its fish, and those weigh a tenth more than the mean."""
    weights = {name: period.gears[name][1] for name in fleets}
    landings = {name: (np.full_like(weight, share), 1.1 * weight) for name, weight in weights.items()}
    return attrs.evolve(period, landings=landings)


class WithLandings(StockSynthesis):
    def read(self, path):
        run = super().read(path)
        dynamics = run.dynamics()
        changed = attrs.evolve(
            dynamics,
            by_year={year: with_landings(period, dynamics.fleets, 0.5) for year, period in dynamics.by_year.items()},
            future=with_landings(dynamics.future, dynamics.fleets, 0.8),
            benchmark=with_landings(dynamics.benchmark, dynamics.fleets, 0.6),
        )
        run.dynamics = lambda: changed
        return run


def record_of(model, tac):
    simulation = model.start([0], 1, 1).advance({"cod": ff.Advice(tac=tac)})
    return {name: values[0, 0] for name, (dims, values) in simulation.record().items() if dims[0] == "stock"}


def test_each_period_has_its_own_landings(tmp_path, monkeypatch):
    monkeypatch.setattr(find, "_readers", lambda: [WithLandings()])
    run = write_model(tmp_path / "run")
    on_catch = ff.AssessmentModel(sources={"cod": run}, status_uncertainty=False)
    whole = record_of(on_catch, 100.0)
    landed = record_of(attrs.evolve(on_catch, tac_on="landings"), 88.0)

    assert_allclose(whole["landings"][:-1], 0.55 * whole["catch"][:-1])
    assert_allclose(landed["catch"], whole["catch"], rtol=1e-7)
    assert_allclose(landed["msy"], 0.66 * whole["msy"], rtol=1e-6)

    matrix = ff.k2sm(run, catch="100%", years=2, replicates=2, settings={"operating_model.tac_on": "landings"})
    assert_allclose(matrix["catch"], whole["landings"][-2], rtol=1e-5)


def test_landings_are_refused_where_the_reader_gives_none(tmp_path):
    model = ff.AssessmentModel(sources={"cod": write_model(tmp_path / "run")}, data_on="landings")
    with pytest.raises(ff.InputError, match="data_on: is landings, but the assessment of cod does not give them"):
        model.outline()
