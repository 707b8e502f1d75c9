"""Work that 0.1.0 stored opens with a warning, and is not mixed with corrected numbers."""

import shutil
import warnings
from pathlib import Path

import h5py
import pytest

import fishframe as ff
from fishframe.report.images.paging import Layout

STORED = Path(__file__).parents[1] / "released" / "format-1"
OPTIONS = ["--out", "out", "--workers", 1]


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    def draw(spec, folder):
        (folder / f"{spec.name}.svg").touch()
        return Layout(10.0, 4.0, [])

    monkeypatch.setattr("fishframe.report.drawing.draw", draw)


@pytest.mark.parametrize(
    "command",
    [
        ["report", STORED / "run"],
        ["inspect", STORED / "vpa"],
        ["kobe", STORED / "spict"],
        ["k2sm", STORED / "spict", "--catch", "100%", "--years", 2, "--replicates", 4],
    ],
)
def test_a_command_warns_once_and_so_does_its_page(cli, command):
    code, _, error = cli(*command, *OPTIONS)
    assert code == 0
    assert error.count("Some results of that version were wrong") == error.count('"Upgrading"') == 1
    assert "stored by fishframe 0.1.0" in Path("out/report.html").read_text("utf-8")


def test_only_the_results_of_that_release_get_the_warning(tmp_path):
    with pytest.warns(ff.ResultWarning, match="stored by fishframe 0.1.0") as caught:
        ff.load_results(STORED / "run")
    assert len(caught) == 1
    ff.run(STORED / "written.toml", out=tmp_path, workers=1)
    with warnings.catch_warnings(action="error", category=ff.ResultWarning):
        ff.load_results(tmp_path)


@pytest.mark.parametrize(("stored", "place"), [("run", "out"), ("checkpoints", "out/checkpoints")])
def test_its_work_is_not_used_in_a_new_run_and_the_user_is_told(cli, stored, place):
    shutil.copytree(STORED / stored, place)
    code, _, error = cli("run", STORED / "written.toml", *OPTIONS)
    assert code == 0
    assert error.count("out holds work of fishframe 0.1.0. None of it is used") == 1
    assert "not run again" not in error
    error = cli("run", STORED / "written.toml", *OPTIONS)[2]
    assert "not run again" in error and "0.1.0" not in error


def test_its_results_are_not_used_even_under_the_right_keys(cli):
    cli("run", STORED / "written.toml", *OPTIONS)
    with h5py.File("out/results.nc", "r+") as file:
        file.attrs["fishframe_version"] = "0.1.0"
    assert "not run again" not in cli("run", STORED / "written.toml", *OPTIONS)[2]
