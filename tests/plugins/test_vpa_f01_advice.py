"""`advise` with the VPA and the F0.1 rule, on each kind of input that `fit vpa` reads."""

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import advised_studies
import fishframe as ff
import ices_files
from fishframe.registry.building import build
from fishframe_hcr import F01
from fishframe_vpa import Vpa, for_advice
from fishframe_vpa.problem import Model
from fishframe_vpa.two_box.control_file import read_control
from vpa_data import simulate, write_files, write_tables

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

PROCEDURE = ff.Procedure(estimator=Vpa(), rule=F01(multiple=0.75))
CATEGORY_1 = {"estimator.type": "vpa", "rule.fmsy": 0.2, "rule.btrigger": 1, "rule.fbar_ages": [2, 4]}


def f01_by_hand(f, weight, natural_mortality):
    """F0.1 as a mean over the ages with a selectivity of 0.8, by bisection on yield per recruit. `f` is [year, age]."""
    selectivity = (f[-4:-1] / f[-4:-1].max(axis=1, keepdims=True)).mean(axis=0)
    selectivity /= selectivity.max()

    def yield_per_recruit(apical_f):
        z = apical_f * selectivity + natural_mortality
        alive = np.exp(z - z.cumsum())
        deaths = alive * -np.expm1(-z)
        deaths[-1] = alive[-1]
        return (weight * apical_f * selectivity / z * deaths).sum()

    def slope(apical_f):
        return (yield_per_recruit(apical_f + 1e-6) - yield_per_recruit(apical_f - 1e-6)) / 2e-6

    low, high = 0.0, 3.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if slope(middle) > 0.1 * slope(0) else (low, middle)
    return low * selectivity[selectivity >= 0.8].mean()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("kind", ["tables", "two-box"])
def test_exact_data_give_the_f01_of_the_true_stock(kind, tmp_path):
    data = write_tables(tmp_path / "tables", indices=6) if kind == "tables" else write_files(tmp_path)
    vpa, _, _, true_f = simulate()
    advice = PROCEDURE.advise(data)
    expected = f01_by_hand(true_f, np.array(vpa.weight), np.array(vpa.natural_mortality))
    assert advice.steps["advised_f"] == pytest.approx(0.75 * expected, rel=1e-4)
    assert advice.steps["f"] == pytest.approx(true_f[-1, 2:].mean(), rel=1e-4)
    assert advice.step_meanings["advised_f"].endswith("as a mean over ages 3, 4, 5, 6")
    assert (advice.year, advice.tac) == (2021, None)


def test_lowestoft_files_give_the_f01_of_their_fit(tmp_path):
    data = ices_files.write_lowestoft(tmp_path / "lowestoft", ices_files.simulate())
    settings = {"reference_ages": [2, 3], "more_ages": 5}
    advice = attrs.evolve(PROCEDURE, estimator=Vpa(**settings)).advise(data)
    assert advice.steps["f01"] == pytest.approx(ff.fit("vpa", data, settings=settings)["f01"].item(), rel=1e-9)
    assert advice.step_meanings["advised_f"].endswith("ages 2, 3")


def as_tables_of_a_fit(observed, folder):
    """The folder of `write_observations`, in the tables that `fit vpa` reads."""
    folder.mkdir()
    catches = pd.read_csv(observed / "catch_at_age.csv").rename(columns={"numbers": "catch"})
    series = pd.read_csv(observed / "data.csv").rename(columns={"index:index": "value"})
    biology = {"age": advised_studies.AGES, "natural_mortality": 0.3, "weight": advised_studies.WEIGHT}
    definition = {"units": "biomass", "selectivity": 1, "timing": -1, "first_age": 1, "last_age": 8, "sigma": 0.3}
    tables = {
        "catch": catches,
        "indices": series[["year", "value"]].dropna().assign(index="index"),
        "biology": pd.DataFrame(biology | {"spawning_fraction": advised_studies.MATURITY}),
        "index_definitions": pd.DataFrame([{"index": "index"} | definition]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def vpa_of_the_study():
    return build(ff.EstimationModel, advised_studies.completed("estimation-model", "vpa"))


def test_a_replicates_data_as_tables_give_its_f01_in_the_loop(tmp_path):
    study = advised_studies.study({"tested": ff.Procedure(estimator=vpa_of_the_study(), rule=F01())})
    results = ff.run(study, workers=1)
    for year in results.year.values[results.new_advice.values.ravel()].tolist():
        observed = ff.write_observations(results, tmp_path / str(year), year=year, replicate=1, study=study)
        advice = ff.advise("tested", as_tables_of_a_fit(observed, tmp_path / f"tables-{year}"), study=study)
        assert advice.year == year
        in_loop = results.estimated_f01.sel(year=year, replicate=1).item()
        assert advice.steps["advised_f"] == pytest.approx(in_loop, rel=1e-3)
    assert any("own settings take the place of any in the files: natural_m" in note for note in advice.assumptions)
    assert "These tables in the folder were not used: biology.csv." in advice.assumptions


def test_every_two_box_file_has_a_checksum_and_what_was_not_used_is_said(tmp_path):
    control = write_files(tmp_path)
    edit(control, "0\n0\n@", "500\n3\n@")
    advice = PROCEDURE.advise(control, out=tmp_path / "advice")
    assert {name[-9:] for name in advice.checksums} >= {"stock.ctl", "stock.dat", "stock.par"}
    assert "The control file's bootstrap settings are not used." in advice.assumptions
    assert "The control file's retrospective setting is not used." in advice.assumptions
    assert "assumed to have the spawning weights" in (tmp_path / "advice" / "report.html").read_text(encoding="utf-8")


def test_the_notes_of_the_fit_and_a_difference_from_two_box_reach_the_advice(tmp_path):
    control = write_files(tmp_path)
    rows = "".join(f"{year} 100 100\n" for year in range(2000, 2020))
    (tmp_path / "a").write_text(f"Total objective function = 1\nSpawning stock fecundity and recruitment\n{rows}")
    advice = attrs.evolve(PROCEDURE, estimator=Vpa(more_ages=0)).advise(control)
    assert any(note.startswith("This fit differs from VPA-2BOX's in a.") for note in advice.assumptions)
    assert any("the plus group, which raises them" in note for note in advice.assumptions)


def test_a_lag_that_the_files_do_not_get_is_said(tmp_path):
    study = advised_studies.study({"tested": PROCEDURE}).with_settings({"timing": {"index": {"lag": 3}}})
    advice = ff.advise("tested", write_files(tmp_path), study=study)
    assert any("no lag is applied to" in note for note in advice.assumptions)


def test_two_box_files_do_not_silently_replace_the_tested_settings(tmp_path):
    tested = attrs.evolve(PROCEDURE, estimator=simulate()[0])
    control = write_files(tmp_path)
    with pytest.raises(ff.InputError, match="sets natural_mortality, weight, spawning_fraction, indices, but VPA-2BOX"):
        tested.advise(control)
    assert (
        ff.advise(tested, control, settings={"estimator": "vpa", "told": []}).steps == PROCEDURE.advise(control).steps
    )


def test_the_folder_of_two_box_files_and_another_year_are_refused(tmp_path):
    control = write_files(tmp_path)
    with pytest.raises(ff.InputError, match="Give VPA-2BOX's control file itself"):
        PROCEDURE.advise(tmp_path)
    with pytest.raises(ff.InputError, match="end in 2019, but the advice for 2023 expects data up to 2021"):
        PROCEDURE.advise(control, year=2023)


def test_the_checks_for_exceptional_circumstances_say_what_they_need(tmp_path):
    study = advised_studies.study(
        {"tested": ff.Procedure(estimator=vpa_of_the_study(), rule=F01())}, replicates=40, years=1
    )
    results = ff.run(study, workers=1)
    observed = ff.write_observations(results, tmp_path / "observed", year=2023, study=study)
    with pytest.raises(ff.InputError, match="the checks need the catch and the indices in a table by year"):
        ff.advise("tested", as_tables_of_a_fit(observed, tmp_path / "tables"), study=study, against=results)


@pytest.mark.reference
@pytest.mark.parametrize("control", ["bfte2010-run13/bfte2010.c1", "yft2008-s4/yft2008.ctl"])
def test_real_two_box_files_give_the_f01_that_follows_from_their_f_at_age(reference, control):
    path = reference / "vpa2box" / control
    model = Model(read_control(path))
    weight = model.problem.weight[-4:-1].mean(axis=0)
    model.value_at(model.start)
    expected = f01_by_hand(ff.fit("vpa", path)["f"].values, weight, model.natural_mortality)
    assert PROCEDURE.advise(path).steps["f01"] == pytest.approx(expected, rel=1e-6)


def test_a_fit_that_fails_gives_no_f(tmp_path, monkeypatch):
    search = for_advice.search
    monkeypatch.setattr(for_advice, "search", lambda model, starts: search(model, starts=1)._replace(converged=False))
    advice = PROCEDURE.advise(write_files(tmp_path), out=tmp_path / "advice")
    assert advice.fit_failed
    assert not advice.steps


def test_two_box_files_give_the_tac_of_the_same_stock_in_tables(tmp_path):
    of_files = ff.advise("ices-category-1", write_files(tmp_path), settings=CATEGORY_1)
    of_tables = ff.advise("ices-category-1", write_tables(tmp_path / "tables"), settings=CATEGORY_1)
    assert_allclose(of_files.tac, of_tables.tac, rtol=1e-4)


def test_a_forecast_keeps_the_month_of_spawning_and_refuses_an_average(tmp_path):
    control = write_files(tmp_path)
    edit(control.with_suffix(".dat"), "\n4\n0\n", "\n4\n6\n")
    advice = ff.advise("ices-category-1", control, settings=CATEGORY_1 | {"rule.ssb_year": "last-data"})
    assert_allclose(advice.steps["ssb_last_data_year"], ff.fit("vpa", control).biomass[-1], rtol=1e-9)

    edit(control.with_suffix(".dat"), "\n4\n6\n", "\n4\n-1\n")
    assert PROCEDURE.advise(control).steps["advised_f"] > 0
    with pytest.raises(ff.InputError, match="needs a time of spawning"):
        ff.advise("ices-category-1", control, settings=CATEGORY_1)
