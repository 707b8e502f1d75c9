"""A process keeps the runs that it has replayed. A later command must still name every file that it rests on."""

import json
from pathlib import Path

import pytest

import fishframe as ff

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.fixture(autouse=True)
def in_example(tmp_path, monkeypatch):
    ff.new_example(tmp_path / "demo")
    monkeypatch.chdir(tmp_path / "demo")


def inputs_of_projection(source, **options):
    return json.loads(ff.k2sm(source, catch=[1000], years=2, replicates=4, workers=1, **options).attrs["inputs"])


@pytest.mark.parametrize(
    ("source", "options"), [("my-run", {}), ("my-run/Report.sso", {}), ("my-grid", {"weights": "my-weights.csv"})]
)
def test_the_second_projection_names_the_same_inputs(source, options):
    first = inputs_of_projection(source, **options)
    assert "covar.sso" in [Path(row["file"]).name for row in first if row["role"]]
    assert inputs_of_projection(source, **options) == first


def test_a_run_that_was_first_read_for_a_study_has_all_its_files_named():
    ff.new_study("first.toml", source="my-run")
    files = [Path(row["file"]) for row in inputs_of_projection("my-run") if row["role"]]
    assert files == [Path("my-run/Report.sso"), Path("my-run/covar.sso")]
