"""The commands, and the files that they write."""

import base64
import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
import xarray as xr

import builders as b
import fishframe as ff
from fishframe_hcr import ConstantCatch, ConstantEffort
from spict_data import write_table

SMALL = ["--replicates", "4", "--scenarios", "base", "--procedures", "perfect", "--set", "years=4", "--workers", "1"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A folder with study.toml from `new study`, and its run in out/. The installed command runs it, from elsewhere."""
    folder = tmp_path_factory.mktemp("elsewhere é")
    command = [sys.executable, "-m", "fishframe"]
    subprocess.run([*command, "new", "study", "study.toml"], cwd=folder, check=True)
    done = subprocess.run(
        [*command, "run", "study.toml", "--out", "out", "--json", *SMALL], cwd=folder, check=True, capture_output=True
    )
    return folder, json.loads(done.stdout)


@pytest.fixture
def copy(finished, tmp_path):
    shutil.copytree(finished[0], tmp_path, dirs_exist_ok=True)
    return tmp_path / "out"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_run_prints_the_rows_of_metrics_csv_as_json(finished):
    folder, printed = finished
    table = pd.read_csv(folder / "out" / "metrics.csv")
    assert list(table) == ["scenario", "procedure", "stock", "metric", "mean", "median", "lower", "upper", "mc_se"]
    pd.testing.assert_frame_equal(pd.DataFrame(printed.pop("metrics")), table)
    assert table.set_index("metric")["mean"].isna()["Clon"]
    assert printed.pop("inputs") == [{"file": "study.toml", "column": None, "role": "study"}]
    assert printed.pop("objectives") == []
    assert printed == {"out": "out", "replicates": 4, "fits": {"total": 8, "failed": 0, "on_bound": 0, "doubtful": 0}}


def test_results_open_in_plain_xarray_with_their_provenance(finished):
    with xr.open_dataset(finished[0] / "out" / "results.nc") as results:
        for name in ("ssb", "ssb_ratio", "f_ratio", "catch", "tac", "recruits"):
            assert results[name].dims == ("scenario", "procedure", "stock", "replicate", "year")
        assert results.year.values.tolist() == [2026, 2027, 2028, 2029]
        assert (results.format_version, results.seed, results.fishframe_version) == (1, 1, ff.__version__)
        assert results.study == (finished[0] / "out" / "study.toml").read_text()


def test_the_written_study_gives_the_same_numbers(finished):
    xr.testing.assert_identical(
        ff.run(finished[0] / "out" / "study.toml", workers=1), ff.load_results(finished[0] / "out")
    )


def test_report_makes_the_same_page_from_the_results_alone(cli, copy):
    assert cli("report", copy / "results.nc", "--out", "again", "--json", "--workers", 1)[:2] == (
        0,
        '{"out": "again"}\n',
    )
    assert Path("again/report.html").read_bytes() == (copy / "report.html").read_bytes()
    assert sorted(path.name for path in Path("again/figures").iterdir()) == sorted(
        f"{kind}-1-base.{ending}"
        for kind in ("trade-offs", "ssb", "f", "catch", "estimates", "kobe")
        for ending in ("svg", "png")
    )


def test_report_does_not_replace_another_studys_page_unasked(cli, copy):
    Path("send").mkdir()
    shutil.copy(copy / "report.html", "send")
    assert cli("report", copy, "--out", "send", "--workers", 1)[0] == 0
    Path("send/report.html").write_text("another")
    assert "holds another report" in cli("report", copy, "--out", "send")[2]


def test_the_page_needs_no_network(finished):
    page = (finished[0] / "out" / "report.html").read_text(encoding="utf-8")
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert not re.search(r"<script|url\(|@import", page)


def test_another_studys_results_are_overwritten_only_by_force(cli, copy):
    (copy / "figures" / "mine.png").write_text("keep")
    before = contents(copy)
    other = ["run", "study.toml", "--out", "out", *SMALL, "--scenarios", "poor-recruitment"]
    code, _, error = cli(*other)
    assert code == 2
    assert "another study (it differs in scenarios)" in error
    assert contents(copy) == before

    code, printed, _ = cli(*other, "--force")
    assert code == 0
    assert "poor-recruitment: means of 4 replicates" in printed
    assert not list(copy.glob("figures/*base*"))
    assert (copy / "figures" / "mine.png").exists()
    assert cli(*other)[0] == 0


def test_a_users_own_study_file_is_not_overwritten(cli, copy):
    assert "holds the input study.toml" in cli("run", "study.toml", "--out", ".", *SMALL)[2]
    with (copy / "study.toml").open("a") as file:
        file.write("# a note\n")
    assert "edited after its run" in cli("run", "study.toml", "--out", "out", *SMALL)[2]
    assert "already exists" in cli("new", "study", "study.toml")[2]
    assert "it is a file" in cli("run", "study.toml", "--out", "study.toml")[2]


def test_fit_leaves_a_studys_folder_alone_even_without_its_page(cli, copy):
    (copy / "report.html").unlink()
    before = contents(copy)
    code, _, error = cli("fit", "spict", write_table(copy.parent / "data.csv"), "--out", copy)
    assert code == 2 and "another kind of report" in error and contents(copy) == before


@pytest.mark.parametrize(
    "command", [["inspect"], ["kobe"], ["k2sm"], ["strategy", "--target", "f < f_msy", "--probability", "0.5"]]
)
def test_what_is_printed_during_a_job_stays_out_of_the_json(cli, monkeypatch, command):
    quiet = getattr(ff, command[0])
    monkeypatch.setattr(ff, command[0], lambda *given, **options: print("working") or quiet(*given, **options))
    _, out, error = cli(*command, "example-grid", "--json")
    assert "warnings" in json.loads(out) and "working" in error


def test_a_failure_while_writing_leaves_the_old_results_whole(cli, copy, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    before = contents(copy)
    monkeypatch.setattr("fishframe.api.run.write_csv", disk_full)
    code, _, error = cli("run", "study.toml", "--out", "out", "--force", "--seed", 2, *SMALL)
    assert "No space left on device. Finished work is kept in out" in error
    shutil.rmtree(copy / "checkpoints")
    assert (code, contents(copy)) == (1, before)


def test_report_refuses_what_is_not_results(cli, copy):
    xr.Dataset({"x": 1}).to_netcdf("other.nc", engine="h5netcdf")
    ff.load_results(copy).assign_attrs(format_version=2).to_netcdf("later.nc", engine="h5netcdf")
    Path("cut.nc").write_bytes((copy / "results.nc").read_bytes()[:5000])
    for name, cause in {
        "other.nc": "not written by",
        "later.nc": "Upgrade",
        "cut.nc": "damaged",
        ".": "not exist",
    }.items():
        code, _, error = cli("report", name)
        assert code == 2
        assert cause in error


def test_users_text_stays_text_in_the_page_the_figures_and_the_tables(tmp_path):
    names = ["<script>", "$x^$", "=1+1"]
    model = b.model(stocks={name: b.stock() for name in names}, fleets={"_a&b": b.fleet(dict.fromkeys(names, 0.1))})
    rules = {"<script>": ConstantCatch(tac=0), "default": ConstantEffort()}
    study = b.study(rules, model, title="<script>", replicates=1, years=1, scenarios={"../<script>": ff.Scenario()})
    ff.run(study, out=tmp_path, workers=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "<strong>&lt;script&gt;</strong>" in page
    figures = re.findall(r'base64,([^"]*)"', page)
    assert len(figures) == 5
    for figure in figures:
        text = " ".join(ElementTree.fromstring(base64.b64decode(figure)).itertext())
        assert all(name in text for name in names)
    assert set(pd.read_csv(tmp_path / "metrics.csv")["stock"]) == {"<script>", "$x^$", "'=1+1"}


def test_plugins_lists_what_is_installed_and_explains_each(cli):
    listed = json.loads(cli("plugins", "--json")[1])["plugins"]
    assert {(row["kind"], row["package"]) for row in listed if row["name"] == "tropical-tuna"} == {
        ("study", "fishframe_tuna"),
        ("operating-model", "fishframe_tuna"),
    }
    for row in listed:
        assert list(row) == ["kind", "name", "package", "summary"]
        assert row["summary"]
        assert cli("plugins", row["name"])[0] == 0
    (rule,) = json.loads(cli("plugins", "constant-catch", "--json")[1])["plugins"]
    assert rule["settings"] == [
        {"name": "tac", "required": True, "default": None, "unit": "t", "allowed": "at least 0", "help": "The TAC"}
    ]
    assert 'Did you mean "ricker"?' in cli("plugins", "riker")[2]


def test_another_package_adds_a_rule_and_a_metric_through_its_entry_point(tmp_path):
    (tmp_path / "extra-1.dist-info").mkdir()
    (tmp_path / "extra-1.dist-info" / "METADATA").write_text("Metadata-Version: 2.1\nName: extra\nVersion: 1\n")
    (tmp_path / "extra-1.dist-info" / "entry_points.txt").write_text("[fishframe]\nextra = extra\n")
    (tmp_path / "extra.py").write_text(
        "import fishframe as ff\n"
        "class Seven(ff.HCR):\n"
        "    def advise(self, view): return ff.Advice(tac=7)\n"
        "@ff.hookimpl\n"
        "def fishframe_components(): return {'seven': Seven}\n"
        "@ff.hookimpl\n"
        "def fishframe_metrics():\n"
        "    return [ff.Metric(symbol='sum', group='', summary='', unit='t', better='higher',\n"
        "                      compute=lambda results: results.tac.sum('year'))]\n"
    )
    script = (
        "import fishframe as ff; ff.new_study('s.toml')\n"
        "results = ff.run('s.toml', replicates=1, workers=1, settings={'procedures.index.rule': {'type': 'seven'}})\n"
        "print(results.performance.sel(procedure='index', metric='sum').mean().item())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "210.0\n"


def test_new_study_copies_a_built_in_one(cli):
    assert cli("new", "study", "deep/tuna.toml", "--from", "tropical-tuna")[0] == 0
    assert ff.load_study("deep/tuna.toml") == ff.load_study("tropical-tuna")
    assert 'Did you mean "tropical-tuna"?' in cli("run", "tropical_tuna")[2]


def test_help_imports_nothing_heavy():
    script = "import sys, fishframe.cli; print({'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_example_subclasses_a_stock_and_a_rule_in_under_60_lines(tmp_path, monkeypatch):
    example = Path(__file__).parents[2] / "examples" / "own_stock_and_rule.py"
    assert len(example.read_text().splitlines()) < 60
    monkeypatch.chdir(tmp_path)
    green = runpy.run_path(str(example))["results"].performance.sel(metric="PGK").mean("replicate")
    assert green.sel(procedure="follow") > green.sel(procedure="constant")
    assert Path("results/hake/report.html").exists()
