"""The explorer in a real browser: live on a study, and as an exported file with the network off."""

import json
import threading
import time

import attrs
import numpy as np
import pytest

import fishframe as ff
from browser import find_browser, started
from explored_study import JAPANESE, MARKUP, OwnRule, loaded
from explorer_page import ExplorerPage, labelled
from fishframe.cli import main
from fishframe.explorer.live.study import LiveStudy
from fishframe.explorer.server import serving
from fishframe.mse.results.objectives import verdicts
from fishframe.report.scores import _error_text
from fishframe.report.tables import metric_text


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if (program := find_browser()) is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    with started(program, tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("study"))


def assert_shows(page, table, scenario="reference set", names=None):
    """The pass table has the values and the verdicts of an `objectives_table`. `names` renames its rows."""
    rows = {(names or {}).get(row["name"], row["name"]): row for row in page.rows() if row["verdicts"]}
    assert set(rows) == set(table["procedure"])
    for name, row in rows.items():
        of_procedure = table[table["procedure"] == name]
        np.testing.assert_allclose(
            row["values"], of_procedure[of_procedure["scenario"] == scenario]["value"], rtol=1e-12
        )
        by_scenario = verdicts(of_procedure).set_index("scenario")["verdict"]
        assert row["verdicts"] == [by_scenario[scenario], *by_scenario.drop(scenario)]


def assert_unharmed(page):
    assert page.browser.evaluate("[window.harmed, document.images.length]") == [None, 0]
    assert page.browser.complaints == []


def assert_rounds_as_the_report(browser):
    values = [*(np.arange(401) / 400).tolist(), 0.0002, 0.9998, 12.25, 99.96, 100.5, 1234.5]
    for unit in ("fraction", "ratio", "t"):
        shown = browser.evaluate(f"{values}.map(value => scoreText(value, '{unit}') + errorText(value, '{unit}'))")
        assert shown == [f"{metric_text(value, unit)} {_error_text(value, unit)}" for value in values]


def assert_prints_whole(browser):
    """With cells so wide that the pass table must be printed in parts."""

    def each(selector, what):
        return browser.evaluate(f"[...document.querySelectorAll('{selector}')].map(it => {what})")

    each("#pass-table td", "it.style.minWidth = '30rem'")
    browser.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(each("#passes .on-paper table", "1")) > 1
    assert sorted(each("#passes .on-paper td", "it.textContent")) == sorted(each("#pass-table td", "it.textContent"))
    colours = each(".on-paper canvas", "new Set(it.getContext('2d').getImageData(0, 0, it.width, it.height).data).size")
    assert len(colours) == len(each(".panel:not([hidden])", "1")) and min(colours) > 10
    assert each("#assumptions", "it.open") == [True]
    browser.evaluate("dispatchEvent(new Event('afterprint'))")
    assert each(".on-paper, #assumptions[open]", "1") == []


def downloaded(path):
    """The browser gives a download its name only when it is whole."""
    deadline = time.monotonic() + 120
    while not (path.exists() and path.stat().st_size):
        assert time.monotonic() < deadline, "nothing was downloaded"
        time.sleep(0.05)
    return path


def test_what_is_moved_pinned_tuned_and_saved_gives_the_same_numbers_with_run(browser, study, tmp_path):
    browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    with serving(LiveStudy(study)) as address:
        page = ExplorerPage(browser, address)
        page.slide("rule.step", 0.2)
        page.type("#pin-name", "<b>steps of 20%</b>")
        page.click("#pin")
        page.type(labelled("limits.max_tac.cod"), 3000)
        page.type(labelled("Threshold", "#objectives"), "70%")

        page.choose(labelled("Setting to tune"), f"limits.max_tac.{JAPANESE}")
        page.choose(labelled("Objective to tune to"), "PGK")
        page.click("#tune")
        assert "tuned on these same replicates" in page.text("#tuning-news")

        page.click("#save")
        saved = downloaded(tmp_path / "small-explored.toml")
        table = ff.objectives_table(ff.run(saved, workers=1))
        assert_shows(page, table, names={"index (changed)": "index-changed"})
        assert_unharmed(page)

    procedures = ff.load_study(saved).procedures
    assert list(procedures) == ["index-changed", "<b>steps of 20%</b>", "index", MARKUP]
    assert [procedures[name].limits["cod"].max_tac for name in list(procedures)[:2]] == [3000, 5000]
    assert procedures["<b>steps of 20%</b>"].rule["cod"].step == 0.2
    tuned = table.query("scenario == 'reference set' & procedure == 'index-changed' & objective == 1").iloc[1]
    assert 0.7 <= tuned["value"] < 0.72
    page.wait('document.querySelector("#status").textContent.includes("has stopped")')


HELD = threading.Event()
RELEASED = threading.Event()


@attrs.frozen(kw_only=True)
class HeldRule(OwnRule):
    """With a share of 1.5, it waits until the test lets it go on."""

    def advise(self, view):
        if self.share == 1.5:
            HELD.set()
            RELEASED.wait(120)
        return super().advise(view)


def test_an_error_or_an_older_request_is_never_shown_as_the_answer(browser, study):
    own = attrs.evolve(study.only(scenarios=["base"]), procedures={"own": ff.Procedure(rule=HeldRule())})
    beside_control = '[data-key="rule.share"] + .error'

    def live_row():
        return page.rows("#trade-off-values")[0]

    with serving(LiveStudy(own)) as address:
        page = ExplorerPage(browser, address)
        page.slide("rule.share", 0.5)
        good = live_row()
        assert good["values"][-1] == pytest.approx(1500)

        for typed, message in (("7", "at most 3"), ("1,5", "must be a number"), ("2.5", "the rule broke")):
            page.type(labelled("rule.share"), typed)
            assert message in page.text(beside_control)
            assert live_row() == good | {"outdated": True}
            assert "no new answer" in page.text("#answer")
            assert browser.evaluate('document.querySelector("#save").disabled')

        page.type(labelled("rule.share"), 1.5, wait=False)
        assert HELD.wait(120)
        assert live_row() == good | {"outdated": True}
        assert page.text("#answer") == "Running the new settings…"
        page.type(labelled("rule.share"), 0.25, wait=False)
        RELEASED.set()
        page.wait()
        assert live_row()["values"][-1] == pytest.approx(750)
        assert not live_row()["outdated"]
        assert page.text(beside_control) == ""


def test_the_exported_file_works_with_the_network_off(browser, study, tmp_path, capsys):
    results = ff.run(study, workers=1)
    results.to_netcdf(tmp_path / "results.nc", engine="h5netcdf")
    file = tmp_path / "to send.html"
    with pytest.raises(SystemExit, match="0"):
        main(["explore", str(tmp_path), "--export", str(file), "--year-step", "3", "--json"])
    assert json.loads(capsys.readouterr().out) == {"out": str(file)}

    conditions = {"latency": 0, "downloadThroughput": -1, "uploadThroughput": -1}
    browser.call("Network.emulateNetworkConditions", offline=True, **conditions)
    try:
        page = ExplorerPage(browser, file)
        assert page.text("#title") == MARKUP
        assert_shows(page, ff.objectives_table(results))

        page.choose(labelled("Judge in"), "poor")
        page.choose(labelled("First year", "#objectives"), "from 2029")
        seen = set()
        for threshold in (0.0, 0.1, 0.3, 0.5, 0.75, 1.0):
            page.type(labelled("Threshold", "#objectives"), threshold)
            page.type(labelled("Threshold", "#objectives .objective + .objective"), 1 - threshold)
            objectives = [
                {"metric": "PGK", "years": [2029, 2031], "at_least": threshold},
                {"metric": "LRP", "at_most": 1 - threshold},
            ]
            table = ff.objectives_table(results, objectives=objectives)
            assert_shows(page, table, "poor")
            marks = browser.evaluate('[...document.querySelectorAll("#pass-table [data-value]")].map(e => e.className)')
            poor = table[table["scenario"] == "poor"]
            assert (
                marks == np.select([poor["too_close"], poor["met"].astype(bool)], ["close", "meets"], "fails").tolist()
            )
            seen |= set(marks)
        assert seen == {"close", "meets", "fails"}

        page.type(labelled("Threshold", "#objectives"), 60)
        assert "Write a share" in page.text("#objectives .error")

        page.click_text("#procedures", "index")
        page.click_text("#subjects", "cod")
        page.choose(labelled("First year", "nav"), "from 2028")
        assert f"for {JAPANESE} only" in page.text("#answer")
        (row,) = page.rows("#trade-off-values")
        means = ff.metrics_table(results, years=(2028, 2031)).set_index(["scenario", "procedure", "stock", "metric"])
        assert row["values"] == pytest.approx(
            [means["mean"]["poor", MARKUP, JAPANESE, name] for name in ("PGK", "Csrt")]
        )
        for view, title in (("Time series", "SSB/SSBmsy"), ("Kobe", "status in 2031")):
            page.click_text("#tabs", view)
            assert page.text(".panel h2") == f"{JAPANESE}: {title}"
        assert_rounds_as_the_report(browser)
        assert_prints_whole(browser)
        assert browser.requests == [file.as_uri()]
        assert_unharmed(page)
    finally:
        browser.call("Network.emulateNetworkConditions", offline=False, **conditions)
