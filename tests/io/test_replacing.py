"""A folder of results is replaced completely or not at all, and never at the cost of an input or a user's own file."""

import itertools
import json
import os
import shutil
from pathlib import Path

import attrs
import pytest

import builders as b
import fishframe as ff
from fishframe.io.folders.lock import claimed, make_whole
from fishframe.io.folders.replacing import replacing
from fishframe.report.images.paging import Layout
from fishframe_hcr import ConstantCatch
from spict_data import write_table

SMALL = ["--replicates", 4, "--scenarios", "base", "--procedures", "index", "--set", "years=3", "--workers", 1]
TUNE = ["--procedure", "constant", "--parameter", "tac", "--metric", "PGK", "--target", "0.5", "--points", 3]
OLD = {"results.nc": "old", "report.html": "old", "a.csv": "old", "gone.csv": "old", "figures/gone.svg": "old"}
NEW = {"results.nc": "new", "report.html": "new", "a.csv": "new", "added.csv": "new", "figures/added.svg": "new"}


@pytest.fixture(autouse=True)
def quick(monkeypatch, tmp_path):
    """Figures are only written, and not drawn."""

    def draw(spec, folder):
        for ending in ("svg", "png"):
            (folder / f"{spec.name}.{ending}").write_bytes(os.urandom(8))
        return Layout(10.0, 4.0, [])

    monkeypatch.setattr("fishframe.report.drawing.draw", draw)
    monkeypatch.setattr("fishframe.io.folders.swap._WAITS", (0,))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def open_files(monkeypatch):
    """Imitates Windows: a file in this set can be neither moved, nor replaced, nor removed."""
    held = set()

    def refusing(change):
        def refuse_or_change(*paths, **options):
            if any(Path(path).absolute() in held for path in paths):
                raise PermissionError(13, "The file is being used by another process")
            return change(*paths, **options)

        return refuse_or_change

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    return held


def contents(folder):
    files = [path for path in Path(folder).rglob("*") if path.is_file() and "checkpoints" not in path.parts]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def write(folder, texts):
    with claimed(folder), replacing(folder, stored=["results.nc"]) as scratch:
        (scratch / "figures").mkdir()
        for name, text in texts.items():
            (scratch / name).write_text(text)


@pytest.mark.parametrize("name", [*OLD, ".fishframe.json"])
def test_any_open_file_leaves_the_old_ones_whole_and_is_named(tmp_path, open_files, name):
    write(tmp_path, OLD)
    before = contents(tmp_path)
    open_files.add(tmp_path / name)
    with pytest.raises(PermissionError, match=f"Close {Path(name).name}, and run the same command again"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == before
    open_files.clear()
    write(tmp_path, NEW)
    assert contents(tmp_path).keys() == {*NEW, ".fishframe.json"}


def states_during(action, folder, copies, monkeypatch):
    """A copy of the folder before each move or removal. Each is what a kill at that moment would leave."""
    states = []

    def copying(change):
        def copy_and_change(*paths, **options):
            states.append(shutil.copytree(folder, copies / str(len(states))))
            return change(*paths, **options)

        return copy_and_change

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink"):
            patch.setattr(os, name, copying(getattr(os, name)))
        action()
    return states


def visible(folder):
    return {name: text.decode() for name, text in contents(folder).items() if not name.startswith(".")}


@pytest.mark.filterwarnings("ignore:a command was stopped")
def test_after_a_kill_at_any_step_the_folder_is_the_old_or_the_new_one(tmp_path, monkeypatch):
    folder = tmp_path / "out"
    write(folder, OLD)
    states = states_during(lambda: write(folder, NEW), folder, tmp_path / "killed", monkeypatch)
    nearly_done = [state for state in states if "added.csv" in visible(state)][1]
    states += states_during(lambda: make_whole(nearly_done), nearly_done, tmp_path / "killed twice", monkeypatch)
    assert sum(visible(state) not in (OLD, NEW) for state in states) > 10
    for state in states:
        assert len(set(visible(state).values())) <= 1
        make_whole(state)
        assert visible(state) in (OLD, NEW)
        write(state, NEW)
        assert contents(state) == contents(folder)


def test_stored_results_are_put_back_for_whoever_reads_them_next(cli, tmp_path, monkeypatch):
    cli("new", "study", "my.toml")
    command = ["run", "my.toml", "--out", "out", "--force", *SMALL]
    cli(*command)
    states = states_during(lambda: cli(*command, "--seed", 2), tmp_path / "out", tmp_path / "killed", monkeypatch)
    without_results = [state for state in states if not (state / "results.nc").exists()]
    with pytest.warns(ff.ResultWarning, match="The earlier files were put back"):
        assert ff.load_results(without_results[-1]).attrs["seed"] == 1
    with pytest.warns(ff.ResultWarning, match="The earlier files were put back"):
        assert ff.load_study(without_results[-2] / "study.toml").seed == 1


@pytest.mark.parametrize(
    ("first", "second", "held"),
    [
        (["run", "my.toml", *SMALL], ["run", "my.toml", *SMALL, "--seed", 2, "--force"], "kobe.csv"),
        (["run", "my.toml", *SMALL], ["run", "my.toml", *SMALL, "--procedures", "index,constant"], "results.nc"),
        (["run", "my.toml", *SMALL], ["report", "out", "--workers", 1], "metrics.csv"),
        (["kobe", "example-grid"], ["kobe", "example-grid", "--method", "point"], "status-by-year.csv"),
        (["fit", "spict", "data.csv"], ["fit", "spict", "data.csv"], "fit.json"),
        (["tune", "my.toml", *TUNE, "--replicates", 4, "--workers", 1],) * 2 + ("tuning.csv",),
    ],
)
def test_every_command_says_which_file_to_close_and_loses_nothing(cli, tmp_path, open_files, first, second, held):
    cli("new", "study", "my.toml")
    write_table(tmp_path / "data.csv")
    cli(*first, "--out", "out")
    before = contents("out")
    open_files.add(tmp_path / "out" / held)
    code, _, error = cli(*second, "--out", "out")
    assert (code, contents("out")) == (1, before)
    assert f"Close {held}" in error
    open_files.clear()
    assert cli(*second, "--out", "out")[0] == 0
    assert contents("out") != before


def test_a_report_that_fails_costs_neither_the_old_results_nor_the_first_numbers(monkeypatch):
    def broken(*_):
        raise KeyboardInterrupt

    study = b.study(ConstantCatch(tac=10), replicates=2, years=2)
    ff.run(study, out="old", workers=1)
    before = contents("old")
    monkeypatch.setattr("fishframe.report.drawing.draw", broken)
    for folder, note in {"old": "Finished work is kept in old", "first": "The numbers are stored in first"}.items():
        with pytest.raises(KeyboardInterrupt, match=note):
            ff.run(study, out=folder, seed=5, force=True, workers=1)
    assert contents("old") == before
    assert ff.load_results("first").attrs["seed"] == 5


def test_old_figures_go_even_if_their_page_is_gone_or_was_another_command_s(cli):
    cli("new", "study", "my.toml")
    cli("kobe", "example-grid", "--out", "out")
    Path("out/figures/mine.png").write_text("mine")
    for scenario in ("base", "poor-recruitment"):
        assert cli("run", "my.toml", "--out", "out", "--force", *SMALL, "--scenarios", scenario)[0] == 0
        assert {path.name for path in Path("out/figures").iterdir() if scenario not in path.name} == {"mine.png"}
        Path("out/report.html").unlink()
    assert not Path("out/status-by-year.csv").exists()


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["run", "my.toml", *SMALL, "--force"], "kobe.csv"),
        (["run", "my.toml", *SMALL, "--force"], "metrics.csv"),
        (["run", "my.toml", *SMALL, "--force"], "study.toml"),
        (["kobe", "example-grid"], "status-by-year.csv"),
        (["kobe", "example-grid"], "figures/kobe-plot.png"),
    ],
)
def test_a_users_own_file_is_not_overwritten(cli, command, name):
    cli("new", "study", "my.toml")
    Path("out/figures").mkdir(parents=True)
    Path("out", name).write_text("mine")
    code, _, error = cli(*command, "--out", "out")
    assert (code, contents("out")) == (2, {name: b"mine"})
    assert f"already holds {name}" in error and "--force" not in error


def test_a_users_table_beside_a_report_is_not_removed_with_it(cli):
    cli("kobe", "example-grid", "--out", "out")
    Path("out/k2sm.csv").write_text("mine")
    assert cli("kobe", "example-grid", "--out", "out")[0] == 0
    assert cli("k2sm", "example-grid", "--out", "out")[0] == 2
    assert Path("out/k2sm.csv").read_text() == "mine"


def test_an_edited_list_removes_nothing_outside_its_folder(tmp_path):
    write(tmp_path / "out", OLD)
    Path("mine.csv").write_text("mine")
    names = [*OLD, "../mine.csv", str(tmp_path / "mine.csv")]
    Path("out/.fishframe.json").write_text(json.dumps({"files": names}))
    write(tmp_path / "out", NEW)
    assert Path("mine.csv").read_text() == "mine"


def test_a_study_file_is_not_overwritten_by_its_own_run(cli):
    cli("new", "study", "study.toml")
    try:
        Path("link.toml").symlink_to("study.toml")
    except OSError:
        pytest.skip("this system allows no links")
    before = contents(".")
    commands = [["run", *SMALL], ["run", *SMALL, "--force"], ["tune", *TUNE]]
    for (command, *options), name in itertools.product(commands, ("study.toml", "link.toml")):
        code, _, error = cli(command, name, "--out", ".", *options)
        assert (code, contents(".")) == (2, before)
        assert "Choose another folder with --out" in error and "--force" not in error


def test_the_study_beside_its_results_runs_there_as_it_stands_and_is_left_alone(cli):
    cli("new", "study", "my.toml")
    cli("run", "my.toml", "--out", "out", *SMALL)
    text = "# A note.\n" + Path("out/study.toml").read_text()
    Path("out/study.toml").write_text(text)
    command = ["run", "out/study.toml", "--out", "out", "--workers", 1]
    assert cli(*command)[0] == 0
    assert cli(*command, "--seed", 2, "--force")[0] == 2
    assert Path("out/study.toml").read_text() == text


@attrs.frozen(kw_only=True)
class WithTable(ConstantCatch):
    table: Path


def test_a_file_that_a_setting_names_is_not_replaced():
    ff.run(b.study(ConstantCatch(tac=10), replicates=2, years=2), out="out", workers=1)
    before = contents("out")
    study = b.study(WithTable(tac=10, table=Path("out/kobe.csv")), replicates=2, years=2)
    with pytest.raises(ff.InputError, match=r"holds the input kobe\.csv"):
        ff.run(study, out="out", force=True, workers=1)
    assert contents("out") == before
