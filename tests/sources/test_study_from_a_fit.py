"""Fits that bring their own model, as the start of a study and as the members of a grid."""

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
import jabba_fit
import spict_data
import vpa_data
from fishframe.sources.fitted.model import FitModel
from fishframe.testing import check_component
from fishframe_hcr import ConstantEffort
from fishframe_spict import Spict

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

SPICT = {"steps_a_year": 4}


@pytest.fixture(scope="module")
def spict_fits(tmp_path_factory):
    """Two fits with their draws, in a folder."""
    folder = tmp_path_factory.mktemp("spict")
    data = spict_data.write_table(folder / "data.csv")
    for name, shape in (("schaefer", 2), ("fox", 1.01)):
        options = {"method": "parameter-monte-carlo", "replicates": 20, "workers": 1}
        ff.fit("spict", data, settings=SPICT | {"shape": shape}, out=folder / "fits" / name, **options)
    return folder / "fits"


def test_a_study_from_spict_carries_the_index_on_with_its_q_and_sdi(tmp_path):
    fit = Spict(**SPICT).fit(spict_data.write_table(tmp_path / "data.csv"))
    estimates = fit.parameters.set_index("parameter")["estimate"]
    (name,) = fit.operating_model.indices
    model = attrs.evolve(fit.operating_model, status_uncertainty=False, future_recruitment="deterministic")

    procedures = {"steady": ff.Procedure(rule=ConstantEffort(effort=1.0))}
    results = ff.run(ff.Study(operating_model=model, procedures=procedures, years=40, replicates=50), workers=1)
    ratio = np.log(results["index"] / results["ssb"]).isel(year=slice(10, None))
    assert np.exp(ratio.mean()) == pytest.approx(estimates[f"q {name}"], rel=0.02)
    assert ratio.std() == pytest.approx(estimates[f"sdi {name}"], rel=0.06)


def test_a_stored_fit_whose_index_has_a_gap_is_projected_with_that_gap(tmp_path):
    def without_one_value(rows):
        rows[20][2] = ""
        return rows

    data = spict_data.write_table(tmp_path / "data.csv", edit=without_one_value)
    ff.fit("spict", data, settings=SPICT, out=tmp_path / "fit", workers=1)
    study = ff.load_study(ff.new_study(tmp_path / "study.toml", tmp_path / "fit"))
    (index,) = study.operating_model.outline().indices.values()
    assert np.flatnonzero(np.isnan(index.published)).tolist() == [19]
    assert np.isfinite(ff.k2sm(tmp_path / "fit", catch="100%", years=2, replicates=4, workers=1)["stock"]).all()


def test_an_index_rule_and_spict_can_be_tested_on_a_fit(spict_fits, tmp_path):
    file = ff.new_study(tmp_path / "s.toml", spict_fits / "schaefer")
    spict = {"estimator": {"type": "spict", **SPICT}, "rule": {"type": "hockey-stick"}}
    file.write_text(file.read_text() + '[procedures.spict]\nestimator = "spict"\nrule = "hockey-stick"\n')
    changes = {"years": 6, "procedures.spict.estimator": spict["estimator"]}
    results = ff.run(file, replicates=3, settings=changes, workers=1)
    assert list(results["procedure"].values) == ["recent-catch", "near-msy", "perfect", "index", "spict"]
    assert np.isfinite(results["ssb"]).all()


def test_a_study_from_a_vpa_has_the_indices_that_the_fit_predicts(tmp_path):
    vpa_data.write_tables(tmp_path / "vpa", noise=0.1, indices=6)
    fit = attrs.evolve(vpa_data.simulate(indices=6)[0], starts=1).fit(tmp_path / "vpa")
    model = attrs.evolve(fit.operating_model, status_uncertainty=False)
    seen = model.start([0], 1, 0).observable("stock", with_ages=False)
    assert len(seen.indices) == 6
    for name, rows in fit.series.groupby("series"):
        abundance = pd.Series(seen.indices[name][:, 0], seen.years)[rows["time"].astype(int)].to_numpy()
        q = rows["predicted"].to_numpy() / abundance
        assert_allclose(q, q[0], rtol=1e-3)
        assert model.indices[name].error.sigma == pytest.approx(rows["sd_log"].iloc[-1])


def test_a_grid_of_fits_counts_their_stored_draws(spict_fits):
    alone = [ff.kobe(spict_fits / name)["green"].item() for name in ("schaefer", "fox")]
    assert ff.kobe(spict_fits)["green"].item() == pytest.approx(np.mean(alone))
    matrix = ff.k2sm(spict_fits, catch="100%", years=2, workers=1)
    assert matrix.attrs["models"] == 2


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    jabba_fit.write(folder / "large.rdata", k=14_000, first_year=1990, years=31)
    jabba_fit.write(folder / "small.rdata", seed=2, k=9_000, trajectories=False)
    return folder


def test_a_replicate_of_a_grid_is_that_replicate_of_its_fit(grid):
    def projected(source, replicates):
        simulation = FitModel(source=source).start(replicates, 3, 2)
        for year in (2021, 2022):
            truth = simulation.truth("stock", year - 2, year)
            simulation = simulation.advance({"stock": ff.Advice(tac=truth.catch_at(truth.f_msy))})
        return simulation.record(), simulation.observable("stock", with_ages=False)

    record, seen = projected(grid, range(7))
    names = record["model"][1][0]
    assert set(names) == {"large", "small"}
    for replicate, name in enumerate(names):
        record_alone, seen_alone = projected(grid / f"{name}.rdata", [replicate])
        assert_array_equal(record["ssb"][1][0, replicate], record_alone["ssb"][1][0, 0, -27:])
        assert_array_equal(seen.indices["survey"][:, replicate], seen_alone.indices["survey"][-27:, 0])


def test_a_grid_meets_the_contract_of_an_operating_model(grid):
    check_component(FitModel(source=grid))


def test_replicates_follow_the_weights(grid, tmp_path):
    (tmp_path / "weights.csv").write_text("model,weight\nlarge,3\nsmall,1\n")
    names = FitModel(source=grid, weights=tmp_path / "weights.csv").start(range(200), 1, 0).record()["model"][1]
    assert np.mean(names == "large") == pytest.approx(0.75, abs=0.01)


def test_fits_that_end_in_different_years_are_not_projected_together(tmp_path):
    jabba_fit.write(tmp_path / "a.rdata")
    jabba_fit.write(tmp_path / "b.rdata", seed=2, years=24)
    with pytest.raises(ff.InputError, match='end in different years \\("a" in 2020, "b" in 2019\\)'):
        ff.k2sm(tmp_path)


def test_an_index_that_differs_between_the_fits_is_left_out_and_named(tmp_path):
    jabba_fit.write(tmp_path / "a.rdata")
    other = jabba_fit.make(seed=2)
    other["settings"]["I"].content[0] *= 2
    jabba_fit.r.save(tmp_path / "b.rdata", jabba=other)
    outline = FitModel(source=tmp_path).outline()
    assert list(outline.indices) == ["survey"]
    assert any("not simulated" in sentence and sentence.endswith("old.") for sentence in outline.assumptions)


def test_each_type_of_model_names_the_other(grid):
    with pytest.raises(ff.InputError, match='type = "fitted", and give this path as `source`'):
        ff.AssessmentModel(sources={"cod": grid}).outline()
