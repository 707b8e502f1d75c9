"""An F that is given for Fmsy, but at which the stock would die out on the recruitment curve that is used."""

import tomllib

import pytest

import fishframe as ff
from fishframe_hcr import ConstantCatch
from made_up_stock import flpar, flstock, simulate
from r_writer import Value, save

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
TOO_HIGH = 0.6


@pytest.fixture
def path(tmp_path):
    return save(tmp_path / "fish.RData", stock=flstock(simulate()))


def run(path, f, **settings):
    model = ff.AssessmentModel(sources={"fish": path}, harvest_reference={"fish": f}, **settings)
    procedures = {"constant": ff.Procedure(rule=ConstantCatch(tac=100))}
    return ff.run(ff.Study(operating_model=model, procedures=procedures, years=3, replicates=2), workers=1)


def test_a_study_warns_that_msy_is_zero(path):
    with pytest.warns(ff.ResultWarning, match=r"fish: the stock would DIE OUT .* F = 0\.6, .* MSY is 0"):
        results = run(path, TOO_HIGH, stock_reference={"fish": 700})
    assert (results["msy"] == 0).all()


def test_a_sustainable_f_gets_no_such_warning(path):
    results = run(path, 0.2, stock_reference={"fish": 700})
    assert (results["msy"] > 0).all()
    assert "DIE OUT" not in results.attrs["warnings"]


def test_a_matrix_warns_too(path):
    with pytest.warns(ff.ResultWarning, match="DIE OUT"):
        ff.k2sm(path, stock_reference=700, harvest_reference=TOO_HIGH, catch="100%", years=2, replicates=2, workers=1)


def test_an_ssb_of_zero_cannot_stand_for_ssb_msy(path):
    with pytest.raises(ff.InputError, match="no SSB at that F to stand for SSBmsy"):
        run(path, TOO_HIGH)


@pytest.mark.parametrize("multiplier", [0.95, 1.05])
def test_points_that_cannot_shift_are_not_blamed_on_the_changes(path, multiplier):
    first_year = ff.AssessmentModel(sources={"fish": path}).outline().history.stop
    changes = [ff.Change(of="natural_mortality", from_year=first_year, multiplier=multiplier)]
    with pytest.raises(ff.InputError, match="even without any change"):
        run(path, TOO_HIGH, stock_reference={"fish": 700}, changes=changes, shift_reference_points=True)


def test_a_new_study_has_no_procedure_at_an_msy_of_zero(tmp_path):
    stock = flstock(simulate())
    stock = Value(stock.content, stock.attributes | {"refpts": flpar(Btrigger=700, Fmsy=TOO_HIGH)})
    file = ff.new_study(tmp_path / "study.toml", save(tmp_path / "fish.RData", stock=stock))
    procedures = tomllib.loads(file.read_text(encoding="utf-8"))["procedures"]
    assert list(procedures) == ["recent-catch", "perfect", "index"]
