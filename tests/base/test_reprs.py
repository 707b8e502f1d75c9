"""Objects print in a screenful, however many numbers they hold."""

import numpy as np
from attrs import frozen

import builders as b
import fishframe as ff
import spict_data
from fishframe_hcr import ConstantCatch, HockeyStick
from fishframe_spict import Spict


def test_small_things_print_whole_and_long_series_by_their_range():
    assert repr(HockeyStick()) == "HockeyStick(f_target=0.8, f_min=0.1, b_threshold=1, b_limit=0.4)"
    assert repr(ff.Advice(tac=np.array([1.5, 2]))) == "Advice(tac=[1.5, 2])"
    assert repr(ff.Advice(tac=np.linspace(1, 25_000, 500))) == "Advice(tac=<500 values, 1 to 25000>)"
    failed = np.arange(100) < 3
    text = repr(ff.Estimate(b_ratio=np.where(failed, np.nan, 1.25), catch_at=lambda f: f, failed=failed))
    assert "b_ratio=<100 values, all 1.25, 3 NaN>" in text and "failed=<3 of 100 true>" in text


def test_large_things_fit_a_screen(tmp_path):
    study = b.study(
        ConstantCatch(tac=1), b.model(stocks={"cod": ff.StockGrid(models=dict.fromkeys("abcdefghi", b.stock()))})
    )
    simulation = b.model().start(range(200), 1, 1)
    fit = Spict(steps_a_year=1).fit(spict_data.write_table(tmp_path / "data.csv"))
    data = simulation.observable("cod", with_ages=True)
    for one in (study, ff.load_study("tropical-tuna"), simulation, data, fit, fit.status, fit.operating_model):
        lines = repr(one).splitlines()
        assert lines[0].startswith(f"{type(one).__name__}(") and len(lines) <= 80 and len(repr(one)) < 5000
    assert "catch_at_age=<10 x 6 x 200 values, 0 to " in repr(data)


def test_a_subclass_inherits_it_unless_it_has_its_own():
    @frozen(kw_only=True)
    class Many(ConstantCatch):
        levels: tuple[float, ...] = ff.setting(range(1000), "Levels")

    @frozen(kw_only=True)
    class Own(Many):
        def __repr__(self):
            return "mine"

    assert repr(Many(tac=5)) == "Many(tac=5, levels=<1000 values, 0 to 999>)"
    assert repr(frozen(type("Heir", (Own,), {}))(tac=5)) == "mine"


@frozen(kw_only=True)
class Wrapped(ff.Recruitment):
    inner: ff.Recruitment

    def curve(self, ssb, ssb0):
        return self.inner.curve(ssb, ssb0)


def test_curves_that_print_alike_are_still_two_curves():
    curves = [Wrapped(ssb0=1e4, inner=ff.BevertonHolt(ssb0=1e4, steepness=h)) for h in (0.7, 0.7000004)]
    grid = ff.StockGrid(models={str(k): b.stock(recruitment=curve) for k, curve in enumerate(curves)})
    _, record = b.project(b.model(stocks={"cod": grid}, draw="in-turn"), {"cod": ff.Advice(effort=1)})
    assert repr(curves[0]) == repr(curves[1])
    assert record["recruits"][0, 1, -1] > record["recruits"][0, 0, -1] * (1 + 1e-9)
