"""The four reports, made from inputs with awkward names: as files, in the terminal, and in a real browser."""

import contextlib
import csv
import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import builders as b
import fishframe as ff
from browser import find_browser, started
from fishframe.cli import main
from fishframe.io.study_file import format_study
from fishframe_hcr import ConstantCatch
from spict_data import simulate

NAMES = ("<script>", "$x^$", "=1+1")
MARKUP, MATHS, FORMULA = NAMES
REPORTS = ("study", "kobe", "k2sm", "fit")
PHONE = 390

PICTURES = """
Promise.all([...document.images].map(async image => {
    await image.decode();
    const pen = new OffscreenCanvas(200, 100).getContext("2d");
    pen.drawImage(image, 0, 0, 200, 100);
    const inked = pen.getImageData(0, 0, 200, 100).data.filter((value, k) => k % 4 < 3 && 0 < value && value < 240);
    const box = image.getBoundingClientRect();
    return {ink: inked.length / 60000, width: box.width, right: box.right, scale: box.width / image.naturalWidth};
}))
"""


def write_inputs(folder):
    fleets = {name: b.fleet(dict(zip(NAMES, (0.02, 0.05, 0.08), strict=True))) for name in NAMES}
    model = b.model(stocks=dict.fromkeys(NAMES, b.stock()), fleets=fleets)
    procedures = {name: ff.Procedure(rule=ConstantCatch(tac=300), description=name) for name in NAMES}
    scenarios = {f"{FORMULA} {MARKUP} {MATHS}": ff.Scenario()}
    study = ff.Study(
        operating_model=model, procedures=procedures, scenarios=scenarios, title=" ".join(NAMES), replicates=3, years=3
    )
    (folder / "study.toml").write_text(format_study(study))

    runs = [(name, k, 0.8 + 0.2 * k, 1.2 - 0.15 * k**2) for k, name in enumerate(NAMES)]
    status = [f"{name},{year},{s},{h},{k}" for name, k, s, h in runs for year in (2019, 2020)]
    (folder / f"{MATHS}.csv").write_text("\n".join([f"model,year,stock,harvest,{FORMULA}", *status]))
    ahead = [
        f"{name},2021,{catch},{s * 100 / catch},{h * catch / 100}" for name, _, s, h in runs for catch in (90, 110)
    ]
    (folder / f"{FORMULA}.csv").write_text("\n".join(["model,year,catch,stock,harvest", *ahead]))
    years, catch, index, _ = simulate(years=25)
    noise = np.random.default_rng(1).lognormal(0, 0.1, (len(NAMES), len(years)))
    indices = dict(zip(NAMES, index * noise, strict=True))
    pd.DataFrame({"year": years, "catch": catch, **indices}).to_csv(folder / "series.csv", index=False)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder that holds each report's, and what each command printed."""
    folder, printed = tmp_path_factory.mktemp("pages"), {}
    write_inputs(folder)
    commands = {
        "study": ["run", "study.toml", "--workers", "1"],
        "kobe": ["kobe", f"{MATHS}.csv"],
        "k2sm": ["k2sm", f"{FORMULA}.csv"],
        "fit": ["fit", "spict", "series.csv", *(f"--column=index={name}" for name in NAMES)],
    }
    for name, command in commands.items():
        with (
            contextlib.chdir(folder),
            contextlib.redirect_stdout(io.StringIO()) as out,
            pytest.raises(SystemExit) as stop,
        ):
            main([*command, "--out", name])
        assert stop.value.code == 0
        printed[name] = out.getvalue()
    return folder, printed


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if (program := find_browser()) is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    with started(program, tmp_path_factory.mktemp("profile")) as tab:
        yield tab


def test_names_stay_text_in_the_figures(made):
    def texts(pattern):
        (path,) = made[0].glob(pattern)
        return ["".join(text.itertext()) for text in ElementTree.parse(path).iterfind(".//{*}text")]

    for kind in ("ssb", "f", "catch", "kobe", "choke"):
        assert all(texts(f"study/figures/{kind}-1-*.svg").count(name) >= 2 for name in NAMES), kind
    for kind in ("series", "residuals"):
        assert set(NAMES) < set(texts(f"fit/figures/fit-{kind}.svg"))
    assert any(MATHS in text for text in texts("kobe/figures/kobe-marginals.svg"))


def test_no_cell_of_a_table_is_a_formula(made):
    for report in ("study", "kobe", "fit"):
        tables = [csv.reader(path.read_text().splitlines()) for path in made[0].glob(f"{report}/*.csv")]
        cells = {cell for table in tables for row in table for cell in row}
        assert {MARKUP, MATHS, f"'{FORMULA}"} < cells
        assert not [cell for cell in cells if cell.startswith("=")]


def test_names_stay_text_in_the_terminal(made):
    assert made[1]["study"].split().count(MARKUP) == 1 + 3 + 3
    assert all(name in made[1][report] for name in NAMES for report in ("study", "fit"))


@pytest.mark.parametrize("report", REPORTS)
def test_a_browser_draws_every_figure_without_complaint_or_network(made, browser, report):
    page = made[0] / report / "report.html"
    browser.open(page, 1200)
    pictures = browser.evaluate(PICTURES)
    assert len(pictures) == len(list(page.parent.glob("figures/*.svg"))) >= 3
    assert min(picture["ink"] for picture in pictures) > 0.01
    assert browser.complaints == []
    assert browser.requests == [page.as_uri()]
    assert browser.evaluate("document.scripts.length") == 0
    text = browser.evaluate("document.body.innerText")
    assert all(name in text for name in ([FORMULA] if report == "k2sm" else NAMES))


@pytest.mark.parametrize("report", REPORTS)
def test_on_a_phone_figures_are_whole_and_can_be_enlarged_and_the_page_does_not_scroll_sideways(made, browser, report):
    browser.open(made[0] / report / "report.html", PHONE)
    assert all(picture["width"] > 0.85 * PHONE and picture["right"] <= PHONE for picture in browser.evaluate(PICTURES))
    browser.evaluate("document.querySelectorAll('.enlarge').forEach(label => label.offsetWidth && label.click())")
    lettering = 12  # pixels, at a figure's own size
    assert all(lettering * picture["scale"] >= 10 for picture in browser.evaluate(PICTURES))
    assert browser.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_the_browser_would_tell_of_a_missing_file(browser, tmp_path):
    (tmp_path / "page.html").write_text('<!DOCTYPE html><img src="missing.png">')
    browser.open(tmp_path / "page.html", PHONE)
    assert (tmp_path / "missing.png").as_uri() in browser.requests
    assert browser.complaints
