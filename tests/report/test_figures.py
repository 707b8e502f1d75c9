"""What figures are drawn from, and how they are saved."""

import tracemalloc
from xml.etree import ElementTree

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import imread
from matplotlib.path import Path
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter

import builders as b
import fishframe as ff
from fishframe._matplotlib_version import matplotlib_is_tested
from fishframe.components.values.status import StatusDistribution
from fishframe.report.drawing import draw
from fishframe.report.images.saving import save
from fishframe.report.status import densities
from fishframe.report.study.figures import closing_figures, opening_figures
from fishframe.report.study.scenario import each_scenario
from fishframe.report.study.summaries import study_tables
from fishframe.report.ticks import write_in_bulk
from fishframe.tables.write import write_csv
from fishframe_hcr import ConstantCatch


def mixture(*symmetric):
    parts = {"weight": (2, 1), "stock": (1.1, 0.7), "harvest": (0.8, 1.2), "corr_log": (-0.7, -0.3)}
    parts |= {"sd_log_stock": (0.4, 0.2), "sd_log_harvest": (0.3, 0.35), "symmetric": symmetric}
    return StatusDistribution(**{name: np.array(values[: len(symmetric)]) for name, values in parts.items()})


def kernels():
    stock, harvest = mixture(False, False).draw(300, np.random.default_rng(1))
    spread = dict.fromkeys(("sd_log_stock", "sd_log_harvest", "corr_log"), np.zeros(300))
    return densities.smoothed(StatusDistribution(weight=np.ones(300), stock=stock, harvest=harvest, **spread))


@pytest.mark.parametrize(
    "distribution",
    [mixture(True), mixture(False), mixture(True, True), mixture(True, False), mixture(False, False), kernels()],
)
def test_contours_and_margins_hold_their_share_of_the_draws(distribution):
    draws = distribution.draw(20_000, np.random.default_rng(2))
    stock, harvest, density = densities.joint(distribution)
    ax = Figure().subplots()
    for share in (0.5, 0.95):
        (outline,) = ax.contour(stock, harvest, density, [densities.level_holding(density, share)]).allsegs
        crossed = sum(Path(loop).contains_points(np.transpose(draws)) for loop in outline)
        assert (crossed % 2).mean() == pytest.approx(share, abs=0.012)
    at = np.linspace(0.3, 1, 1001)
    for name, values in zip(("stock", "harvest"), draws, strict=True):
        area = 0.7 * densities.marginal(distribution, name, at).mean()
        assert area == pytest.approx(((values > 0.3) & (values < 1)).mean(), abs=0.012)


def test_a_normal_parts_contour_is_an_ellipse_about_its_mean():
    stock, harvest, density = densities.joint(mixture(True))
    inside = density >= densities.level_holding(density, 0.8)
    assert_allclose([stock[inside].mean(), harvest[inside].mean()], [1.1, 0.8], atol=2e-3)


def sample(name="cod"):
    figure = Figure(figsize=(6, 2.5), dpi=150)
    plain, logged = figure.subplots(1, 2, gridspec_kw={"bottom": 0.25, "left": 0.15, "wspace": 0.4})
    plain.plot([1990, 2020], [1200, -300])
    plain.set(xlabel="year", ylabel=name, ylim=(1500, -500))
    plain.grid()
    logged.semilogy([1e9, 1e9 + 1], [1, 30])
    return figure


def test_a_saved_figure_looks_as_matplotlib_alone_would_draw_it(tmp_path):
    sample().savefig(tmp_path / "theirs.png")
    save(sample(), tmp_path, "ours", cropped=False)
    ours, theirs = (gaussian_filter(imread(tmp_path / f"{name}.png")[..., 1], 4) for name in ("ours", "theirs"))
    assert np.abs(ours - theirs).max() < 0.1  # a label that lacks a letter gives 0.25


def test_a_log_scale_has_plain_numbers_in_our_style(tmp_path):
    draw(ff.FigureSpec(name="log", heading="", draw=lambda data: sample(), data=xr.Dataset()), tmp_path)
    texts = ["".join(text.itertext()) for text in ElementTree.parse(tmp_path / "log.svg").iterfind(".//{*}text")]
    assert "10" in texts
    assert not [text for text in texts if "$" in text]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_control_character_in_a_name_does_not_spoil_the_svg(tmp_path):
    save(sample("c\x1bod"), tmp_path, "odd", cropped=True)
    assert ElementTree.parse(tmp_path / "odd.svg").getroot().tag.endswith("svg")


def test_headers_and_cells_that_would_run_as_formulas_are_marked_as_text(tmp_path):
    write_csv(
        pd.DataFrame({"=a": ["@b", " =c", "d"], "mixed": ["-e", -1, None], "x": [-1.5, 0, 1]}), tmp_path / "t.csv"
    )
    assert (tmp_path / "t.csv").read_text() == "'=a,mixed,x\n'@b,'-e,-1.5\n' =c,-1,0.0\nd,,1.0\n"


def test_results_on_disk_are_summarised_in_pieces(tmp_path):
    stock = b.stock(recruitment=ff.BevertonHolt(ssb0=10_000, steepness=0.75, sigma=0.6))
    procedures = {str(k): ff.Procedure(rule=ConstantCatch(tac=900 + 100 * k)) for k in range(12)}
    study = attrs.evolve(b.study(ConstantCatch(tac=0), b.model(stocks={"cod": stock})), procedures=procedures)
    small = ff.run(study, replicates=50, workers=1).drop_vars(["model", "fleet_catch", "fleet_effort"], errors="ignore")
    large = small.isel(replicate=np.arange(4500) % 50).assign_coords(replicate=np.arange(4500))
    large.to_netcdf(tmp_path / "large.nc", engine="h5netcdf")

    with xr.open_dataset(tmp_path / "large.nc", engine="h5netcdf") as stored:
        tracemalloc.start()
        tables = study_tables(stored)
        (scenario,) = each_scenario(stored, tables)
        figures = {spec.name: spec for spec in opening_figures(scenario) + closing_figures(scenario)}
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < large["ssb_ratio"].nbytes

    pd.testing.assert_frame_equal(tables["metrics"], ff.metrics_table(large))
    green = ((large["ssb_ratio"] >= 1) & (large["f_ratio"] < 1)).astype(float)
    shares = tables["kobe"].query("quadrant == 'green'")
    assert shares["share"].between(0.1, 0.9).any()
    assert_allclose(shares["share"], green.mean("replicate").values.ravel())
    assert_allclose(shares["mc_se"], green.std("replicate", ddof=1).values.ravel() / 4500**0.5)
    bands = figures["ssb-1-base"].data["spread"].values
    expected = np.percentile(large["ssb_ratio"][0], [5, 25, 50, 75, 95], axis=2)
    assert_allclose(bands[..., -9:], np.moveaxis(expected, 0, 2))


@pytest.mark.parametrize("rows", [3, 9])
def test_labels_in_bulk_stand_where_single_texts_would(tmp_path, rows):
    places = np.indices((rows, 7)).reshape(2, -1).T + 0.5
    strings = [str(k**2 % 23) for k in range(len(places))]
    for name in ("single", "bulk"):
        ax = Figure(figsize=(4, 3)).add_subplot(xlim=(0, rows), ylim=(7, 0))
        if name == "bulk":
            write_in_bulk(ax, places, strings, ha="center", va="center_baseline")
        else:
            for place, string in zip(places, strings, strict=True):
                ax.text(*place, string, ha="center", va="center_baseline")
        save(ax.figure, tmp_path, name, cropped=False)
    single, bulk = (gaussian_filter(imread(tmp_path / f"{name}.png")[..., 1], 4) for name in ("single", "bulk"))
    assert np.abs(single - bulk).max() < 0.1

    def placed(name):
        texts = ElementTree.parse(tmp_path / f"{name}.svg").iterfind(".//{*}text")
        return [(float(text.text), float(text.get("x")), float(text.get("y"))) for text in texts]

    assert_allclose(placed("bulk"), placed("single"), atol=0.3)


@pytest.mark.parametrize("angle", [0, 90, 30])
@pytest.mark.parametrize("text", ["1,000 (SSB/SSBmsy)", "just", "_", "-1", "Ågå", " a"])
@pytest.mark.skipif(not matplotlib_is_tested(), reason="this version of matplotlib does its own lettering")
def test_a_remembered_string_has_the_ink_that_matplotlib_gives_it_and_its_place_within_a_pixel(text, angle):
    from fishframe.report.images.canvas import PixelRenderer

    def ink_and_edges(kind, start, colour, size):
        renderer = kind(500, 500, 150)
        pen = renderer.new_gc()
        pen.set_foreground(colour)
        renderer.draw_text(pen, start, 400 + start, text, FontProperties(size=size), angle)
        drawn = np.asarray(renderer.buffer_rgba()).astype(float)
        rows, columns = np.nonzero(drawn[..., 3])
        return (drawn * drawn[..., 3:]).sum(axis=(0, 1)), [rows.min(), rows.max(), columns.min(), columns.max()]

    for look in ((40, "#b34700", 9), (70, "#14304f80", 9), (60, "black", 14)):
        ink, edges = ink_and_edges(PixelRenderer, *look)
        expected_ink, expected_edges = ink_and_edges(RendererAgg, *look)
        assert_allclose(ink, expected_ink, rtol=0.1)
        assert_allclose(edges, expected_edges, atol=1)
