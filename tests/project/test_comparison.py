"""The verdicts of the comparison with a release, on stand-ins for the two sides. Nothing is timed here."""

import dataclasses
import importlib
import math
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

COMPARE = Path(__file__).parents[2] / "benchmarks" / "compare"

STAND_IN = """
import json, shutil, sys
from pathlib import Path

def main(words):
    here = Path(__file__).parent
    with (here / "calls").open("a") as calls:
        print(*words, file=calls)
    shutil.copytree(here / "out", "out", dirs_exist_ok=True, copy_function=shutil.copyfile)
    print(json.dumps({"folder": str(Path.cwd()), "green": %(green)r}))
    print(%(message)r, file=sys.stderr)
    sys.exit(%(exit_code)s)
"""


@pytest.fixture
def compare(monkeypatch):
    """The modules of the comparison, which import each other as those of a script do."""
    monkeypatch.syspath_prepend(COMPARE)
    names = ("command_list", "compare_numbers", "differences", "sides")
    return SimpleNamespace(**{name: importlib.import_module(name) for name in names})


@pytest.fixture
def stand_in(compare, tmp_path):
    """Makes a side whose every command prints and writes what it is told to."""

    def make(name, green=0.5, message="", exit_code=0, table="year,ssb\n2020,1.5\n", ssb=1.5, picture="kobe.png"):
        package = tmp_path / name / "fishframe"
        (package / "out").mkdir(parents=True)
        (package / "__init__.py").touch()
        (package / "cli.py").write_text(STAND_IN % {"green": green, "message": message, "exit_code": exit_code})
        (package / "out" / "table.csv").write_text(table)
        (package / "out" / picture).write_text(name)
        variables = {} if ssb is None else {"ssb": ("year", [1.0, ssb])}
        xr.Dataset(variables).to_netcdf(package / "out" / "results.nc", engine="h5netcdf")
        python = compare.sides.make_environment(tmp_path / name / "environment", [package.parent])
        return compare.sides.Side(name, python)

    return make


def cases_of(compare, folder, text):
    (folder / "commands.toml").write_text(text)
    return compare.command_list.read_cases(folder / "commands.toml", folder / "reference")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ({"a": [1.0, None, "x"], "b": math.nan}, {"a": [1 + 1e-10, None, "x"], "b": math.nan}, []),
        ({"a": [{"b": 1.0}]}, {"a": [{"b": 1 + 1e-8}]}, ["changed number .a[0].b"]),
        (2e-8, 2.01e-8, ["changed number "]),
        (1.0, math.nan, ["changed number "]),
        (math.nan, 1.0, ["changed number "]),
        (1.0, None, ["changed number "]),
        (None, 1.0, ["changed number "]),
        (1.0, "1.0", ["changed number "]),
        (math.inf, -math.inf, ["changed number "]),
        (True, False, ["changed number "]),
        ([1, 2], [1], ["changed number "]),
        ({"a": None}, {"b": None}, ["lost key .a", "new key .b"]),
        ({"a": {"b": 1}}, {"a": None}, ["lost key .a"]),
        (["one warning"], ["one warning", "another"], ["changed text "]),
        ([{"name": "b", "c": 1}], [{"name": "a", "c": 2}, {"name": "b", "c": 1}], ["new key .a"]),
        (np.array([[1.0, math.nan]]), np.array([[1.0, math.nan]]), []),
        (np.array([[1.0, 2.0]]), np.array([[1.0, math.nan]]), ["changed number [0, 1]"]),
        (np.ones(2), np.ones((1, 2)), ["changed number "]),
        (np.array([1.0, "x"], dtype=object), np.array([2.0, "x"], dtype=object), ["changed number [0]"]),
    ],
)
def test_each_difference_is_found_with_its_kind_and_place(compare, old, new, expected):
    assert [f"{kind} {place}" for kind, place, _ in compare.differences.differences(old, new, "")] == expected


@pytest.mark.parametrize(
    ("change", "passes", "line"),
    [
        ({}, True, "0 changed text"),
        ({"message": "Warning: new"}, True, "changed text: messages '' -> 'Warning: new'"),
        ({"table": "year,ssb,f\n2020,1.5,1\n"}, True, "new key: out/table.csv .f"),
        ({"green": 0.51}, False, "! changed number: printed.green 0.5 -> 0.51"),
        ({"exit_code": 2}, False, "! changed exit code: exit 0 -> 2"),
        ({"exit_code": "1 / 0"}, False, "! changed exit code: exit 0 -> 1, with a traceback"),
        ({"picture": "other.png"}, False, "! lost file: out/kobe.png"),
        ({"table": "year,ssb\n2020,\n"}, False, "! changed number: out/table.csv .ssb[0] 1.5 -> nan"),
        ({"ssb": 1.6}, False, "! changed number: out/results.nc .ssb.(year)[1] 1.5 -> 1.6"),
        ({"ssb": None}, False, "! lost key: out/results.nc .ssb"),
    ],
)
def test_the_verdict_on_two_sides(compare, stand_in, tmp_path, capsys, change, passes, line):
    cases, _ = cases_of(compare, tmp_path, "cases.status.commands = ['kobe']")
    assert compare.compare_numbers.compare_numbers(cases, stand_in("old"), stand_in("new", **change), 10) is passes
    assert line in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(("exit_code", "passes"), [(0, True), (2, False)])
def test_a_command_that_the_release_lacks_need_only_succeed(compare, stand_in, tmp_path, exit_code, passes):
    cases, _ = cases_of(compare, tmp_path, "cases.meeting.commands = ['export']")
    release = stand_in("old", message="Error: No such command 'export'.", exit_code=2)
    checkout = stand_in("new", exit_code=exit_code)
    assert compare.compare_numbers.compare_numbers(cases, release, checkout, 10) is passes


def test_the_release_runs_again_only_when_its_input_changes(compare, stand_in, tmp_path):
    (tmp_path / "reference" / "run").mkdir(parents=True)
    release = dataclasses.replace(stand_in("old"), records=tmp_path / "records")
    checkout = stand_in("new")
    for contents in ("first", "first", "second"):
        (tmp_path / "reference" / "run" / "Report.sso").write_text(contents)
        compare.command_list._digest.cache_clear()
        cases, _ = cases_of(compare, tmp_path, "cases.status.commands = ['kobe $reference/run']")
        assert compare.compare_numbers.compare_numbers(cases, release, checkout, 10)
    calls = [(tmp_path / side / "fishframe" / "calls").read_text().count("kobe") for side in ("old", "new")]
    assert calls == [2, 3]


def test_lists_and_sources_multiply_commands_and_absent_material_is_named(compare, tmp_path):
    (tmp_path / "reference" / "runs" / "cod").mkdir(parents=True)
    text = """
    lists.method = ["point", "normal"]
    cases.runs = { sources = ["runs/*", "grids/*"], setup = ["new"], commands = ["kobe $source --method $method"] }
    cases.table.commands = ["kobe $reference/table.csv"]
    """
    cases, skipped = cases_of(compare, tmp_path, text)
    assert [reason.split(":")[0] for reason in skipped] == ["runs", "table"]
    assert len(cases[0].commands) == 2
    [case] = compare.command_list.select(cases, re.compile("normal"))
    source = (tmp_path / "reference" / "runs" / "cod").as_posix()
    assert [case.words(command) for command in case.setup + case.commands] == [
        ["new"],
        ["kobe", source, "--method", "normal"],
    ]


@pytest.mark.reference
def test_the_list_has_every_command_and_finds_its_material(compare, reference):
    from fishframe.cli import app

    cases, skipped = compare.command_list.read_cases(COMPARE / "commands.toml", reference)
    assert not skipped
    listed = {case.words(command)[0] for case in cases for command in case.setup + case.commands}
    commands = {command.name or command.callback.__name__ for command in app.registered_commands}
    assert commands | {"new"} <= listed


def test_a_new_metric_is_set_aside_but_a_lost_one_is_not(monkeypatch):
    monkeypatch.syspath_prepend(COMPARE)
    with_metrics_of = importlib.import_module("new_metrics").with_metrics_of
    old = {"metric": np.array(["PGK", "Tc", "PGK", "Tc"]), "mean": np.arange(4.0)}
    new = {"metric": np.array(["PGK", "LRP", "PGK", "LRP"]), "mean": np.arange(4.0)}
    assert with_metrics_of(old, new)["mean"].tolist() == [0, 2]
