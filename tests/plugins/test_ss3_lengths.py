"""Lengths and selectivity at length from a Stock Synthesis report, and samples of models that are made from one."""

import gzip
from itertools import takewhile

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import builders as b
import fishframe as ff
import ss3_model
from fishframe_hcr import ConstantEffort

MIDDLES = np.arange(1, 120, 2)
AT_LENGTH = {1: 1.0 * (MIDDLES > 40), 2: 1.0 * (MIDDLES > 30)}
"""By sex, for the fleet "north"."""


def mean_length(sex, season, year):
    linf = (70, 60)[sex - 1] * (1.1 if year < 2015 else 1.0)
    return linf * (1 - np.exp(-0.3 * (ss3_model.AGES + 0.5 * season)))


def line(*cells):
    return " ".join(str(value) for cell in cells for value in np.ravel(cell))


def with_lengths(folder):
    """The made-up run, whose fish are 10% longer before 2015."""
    classes = [(sex, season) for sex in (1, 2) for season in (1, 2)]
    lines = ["", "LEN_SELEX report:31", line("Factor Fleet Yr Sex Label", MIDDLES)]
    lines += [line("Lsel 1 1995", sex, "label", values) for sex, values in AT_LENGTH.items()]
    lines += ["", "Biology_at_age_in_endyr report:47", "Seas Morph int_Age Len_Mid SD_Mid"]
    for sex, season in classes:
        at_age = enumerate(mean_length(sex, season, 2020))
        lines += [line(season, sex, age, length, 0.1 * length) for age, length in at_age]
    lines += ["", "MEAN_SIZE_TIMESERIES report:49", line("Morph Yr Seas SubSeas", ss3_model.AGES)]
    for sex, season in classes:
        for year in (1995, 2015):
            middle = mean_length(sex, season, year)
            lines += [line(sex, year, season, 1, 0.9 * middle), line(sex, year, season, 2, middle)]
    report = ss3_model.write_model(folder) / "Report.sso"
    report.write_text(report.read_text() + "\n".join(lines) + "\n")
    return ff.AssessmentModel(sources={"cod": folder})


@pytest.mark.parametrize("year", [2005, 2020, 2021])
def test_a_fleets_lengths_follow_that_years_growth_and_its_selectivity_by_sex(tmp_path, year):
    simulation, _ = b.project(with_lengths(tmp_path), {"cod": ff.Advice(effort=1.0)})
    sample = ff.Sample(size=1, stock="cod", fleets=["north"], bin_width=10, max_length=120)
    by_bin = simulation.composition(sample, year)[:, 0]
    # Only the oldest females of the years before 2015 are long enough to have more than a trace above 90 cm.
    assert (by_bin[9:].sum() / by_bin.sum() > 1e-4) == (year < 2015)
    assert by_bin[3] > 0.01 * by_bin.sum()

    biology = simulation.conditioned.engine.populations[0].structure
    biology = biology.past.get(year, biology)
    assert_allclose(biology.length[1, 0], mean_length(1, 2, year)[biology.ages[0] :])
    selectivity = simulation.conditioned.engine.fishery.metiers[0].selectivity
    selected = ff.length_shares(biology, [0], selected=lambda lengths: selectivity.at_length(biology, lengths))
    for sex, knife_edge in ((1, 40), (2, 30)):
        mean = mean_length(sex, 1, year)[biology.ages[0] :]
        assert_allclose(selected[0, sex - 1, :, 0], stats.norm.sf(knife_edge, mean, 0.1 * mean), atol=1e-9)


def test_a_report_without_lengths_is_refused_but_can_be_given_a_growth_curve(tmp_path):
    model = ff.AssessmentModel(sources={"cod": ss3_model.write_model(tmp_path)})
    procedures = {"rule": ff.Procedure(rule=ConstantEffort(), record=["lengths:market"])}
    with pytest.raises(ff.InputError, match=r"has no lengths of cod\. Give this sample linf"):
        b.run(ConstantEffort(), model, procedures=procedures, samples={"market": ff.Sample(size=50)})
    samples = {"market": ff.Sample(size=50, linf=70, k=0.3, length_cv=0.1)}
    results = b.run(ConstantEffort(), model, procedures=procedures, samples=samples, years=2)
    assert ((results.sample_mean > 40) & (results.sample_mean < 70)).all()


def test_the_true_tables_carry_each_replicates_error_in_status(tmp_path):
    simulation, record = b.project(with_lengths(tmp_path), {"cod": ff.Advice(effort=1.0)}, replicates=4)
    tables = simulation.truth("cod", 2021, 2022).at_age(3)
    ssb = (tables.numbers * tables.weight * tables.maturity).sum(axis=1)
    assert np.ptp(ssb[1]) > 0.05 * ssb[1].mean()
    assert_allclose(ssb.T, record["ssb"][0, :, -3:])
    f_by_measure = tables.f[1].max(axis=0) / record["f"][0, :, -2]
    assert_allclose(f_by_measure, f_by_measure[0])


@pytest.mark.reference
@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
@pytest.mark.parametrize("name", ["iccat-salb", "simple-3.30.25"])
def test_mean_lengths_match_those_that_stock_synthesis_expects(reference, name):
    folder = reference / "ss3" / name
    text = gzip.decompress((folder / "Report.sso.gz").read_bytes()).decode()
    _, headings, *lines = text.split("\nFIT_LEN_COMPS")[1].splitlines()
    rows = [
        dict(zip(headings.split(), cells.split(), strict=False))
        for cells in takewhile(lambda text: text[:1].isdigit(), lines)
    ]

    model = ff.AssessmentModel(sources={"stock": folder})
    fleets = model.outline().sampling_frames["stock"].fleets
    history = model.start(range(1), 1, 1)
    ratios = []
    for row in rows:
        fleet = row["Fleet_Name"]
        source = {"fleets": [fleet]} if fleet in fleets else {"index": fleet}
        sample = ff.Sample(size=1, stock="stock", bin_width=0.5, max_length=200, **source)
        fish = history.composition(sample, int(row["Yr"]))[:, 0]
        if fish.any():
            ratios.append(np.average(np.arange(0.25, 200, 0.5), weights=fish) / float(row["All_exp_mean"]))
    assert len(ratios) > 10
    assert_allclose(ratios, 1, atol=0.01)
