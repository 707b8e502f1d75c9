"""The ages in each index's catch, which are Morse et al.'s Figures 7 and 8."""

import math

import attrs
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba

import fishframe as ff
from bluefin_tables import write_tables
from fishframe_hcr.constant import ConstantF
from fishframe_tuna import Bluefin
from fishframe_tuna.bluefin.report import figures_and_tables

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

ZONES = {"west": (0, 1, 2), "east": (3, 4, 5, 6)}
PLUS_GROUP = {"west": 16, "east": 10}
EFFORT = {"west_young": 100, "west_old": 0, "east_young": 300, "east_old": 2000}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """The indices are listed east first. west_young stops in 2015, and west_old has no effort."""
    folder = write_tables(tmp_path_factory.mktemp("bluefin"))
    pd.read_csv(folder / "indices.csv")[::-1].to_csv(folder / "indices.csv", index=False)
    series = pd.read_csv(folder / "index_series.csv")
    series.assign(effort=series["name"].map(EFFORT)).to_csv(folder / "index_series.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def results(tables):
    """Recruits have no deviations, so that the last year can be worked out apart from the loop."""
    model = Bluefin(data=tables, recruitment_sigma={"west": 0.0, "east": 0.0})
    procedures = {"none": ff.Procedure(rule=ConstantF(f=0.0)), "heavy": ff.Procedure(rule=ConstantF(f=0.4))}
    study = ff.load_study("bluefin", {"years": 4}).only(scenarios=["base"])
    return ff.run(attrs.evolve(study, operating_model=model, procedures=procedures), replicates=2, workers=1)


def equation_5(tables, fish, name, effort):
    """Thousands of fish by age, one term at a time, from the files and the numbers of fish."""
    side = name.split("_")[0]
    mortality = pd.read_csv(tables / "biology.csv").set_index(["population", "age"])["m_per_year"]
    selectivity = pd.read_csv(tables / "index_selectivity.csv").set_index(["name", "age"])["selectivity"]
    catchability = pd.read_csv(tables / "indices.csv").set_index("name")["q"][name]
    catch = np.zeros(PLUS_GROUP[side])
    for population, origin in enumerate(("west", "east")):
        for age in range(1, 30):
            f = effort * catchability * selectivity[name, age]
            z = f + mortality[origin, age] / 4
            numbers = sum(fish.survivors[:, population, zone, 0, age - 1, 0].sum() for zone in ZONES[side])
            catch[min(age, PLUS_GROUP[side]) - 1] += numbers * f / z * (1 - math.exp(-z))
    return catch


def figure_data(results, number):
    specs = {spec.name: spec for spec in figures_and_tables(results.isel(scenario=0))}
    return specs[f"index-ages-{{scenario}}-{number}"].data


@pytest.mark.parametrize(("number", "effort"), [(1, 0.0), (2, 4.0)])  # History's F of 0.1 is an effort of 1.
def test_the_figure_holds_equation_5_for_both_years(tables, results, number, effort):
    data = figure_data(results, number)
    history = Bluefin(data=tables).start([0], 1, 0)
    fish = {2015: list(history.past_fish())[-1], 2019: history.after_constant_effort(effort, years=4)}
    assert data["year"].values.tolist() == list(fish)
    for year, names in ((2015, list(EFFORT)), (2019, ["west_old", "east_young", "east_old"])):
        for name in names:
            drawn = data.sel(year=year, series=name)
            # Without effort, the shares are those of a very small effort.
            catch = equation_5(tables, fish[year], name, EFFORT[name] or 10)
            np.testing.assert_allclose(drawn["index_age_shares"].dropna("age"), catch / catch.sum(), rtol=1e-6)
            assert drawn["index_catch"].item() == pytest.approx(catch.sum() if EFFORT[name] else 0, rel=1e-6)
    assert data.sel(year=2019, series="west_young").to_dataarray().isnull().all()


def test_the_panels_show_those_numbers(results):
    data = figure_data(results, 2)
    panels = {axes.get_title(): axes for axes in ff.plot_plugin_figure(results, "index-ages-2")}
    east_old = data.sel(series="east_old").dropna("age")
    heights = [bar.get_height() for bar in panels["east_old"].patches]
    np.testing.assert_allclose(heights, 100 * east_old["index_age_shares"].values.ravel())
    assert f"2019: {1000 * east_old['index_catch'].values[1]:,.0f} fish" in panels["east_old"].texts[0].get_text()
    assert panels["west_old"].texts[0].get_text() == "2015: none caught\n2019: none caught"
    assert panels["west_young"].texts[0].get_text().endswith("2019: not sampled")


def test_the_legend_has_the_colours_of_the_bars_outside_the_reports_style(results):
    axes = ff.plot_plugin_figure(results, "index-ages-1")[0]
    keys = [to_rgba(line.get_color()) for line in axes.figure.legends[0].get_lines()]
    assert keys == [bars[0].get_facecolor() for bars in axes.containers]


def test_results_without_the_variables_keep_their_other_figures(results):
    """Version 0.1.0 did not record them."""
    names = ["index_catch", "index_age_shares", "history_index_catch", "history_index_age_shares", "index_age"]
    earlier = results.drop_vars(names).isel(scenario=0)
    assert [spec.name for spec in figures_and_tables(earlier)] == ["long-term"]
