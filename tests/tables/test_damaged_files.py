"""A damaged file gives a result or our error, and nothing else. `--hypothesis-profile thorough` searches longer."""

import gzip
import io
import json
import shutil
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishframe as ff
from damage import EDITS, damaged
from spict_data import write_table
from ss3_files import write_run
from ss3_model import write_model
from table_kinds import read, write_all
from vpa_data import write_files

pytestmark = pytest.mark.filterwarnings("ignore")


def damaged_sheet(data, edits):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"><", b">\n<")
            new.writestr(name, damaged(content, edits) if "sheet1" in name else content)
    return out.getvalue()


def write_examples(folder):
    write_all(folder)
    results = pd.read_csv(folder / "results.csv")
    results.to_excel(folder / "results.xlsx", index=False)
    results.melt(["model", "catch", "year"]).to_csv(folder / "results.long.csv", index=False)
    (folder / "results.csv.gz").write_bytes(gzip.compress((folder / "results.csv").read_bytes(), mtime=0))
    catch = pd.read_csv(folder / "vpa/catch.csv")
    catch.pivot(index="year", columns="age", values="catch").to_csv(folder / "vpa/catch.csv")
    series = pd.read_csv(write_table(folder / "series.csv", years=12))
    series[["year", "catch"]].assign(dt=1, stdevfac=1).to_csv(folder / "spict/catch.csv", index=False)
    series.melt("year", "survey", "name").to_csv(folder / "spict/index.csv", index=False)
    priors = {"logr": {"mean": -1, "sd": 0.5}, "logsdi": [{"mean": -2, "sd": 1}]}
    (folder / "spict/settings.json").write_text(json.dumps({"dteuler": 0.5, "n_fixed": 2, "priors": priors}, indent=1))
    write_files(folder)
    write_run(folder / "covar")
    write_run(folder / "cor", files=("ss.cor",), old=True, f_basis="_abs_F")
    write_model(folder / "model")
    ff.new_study(folder / "study.toml")
    return folder


def run_study(path):
    ff.run(path, replicates=2, workers=1)


def status(path):
    ff.inspect(path, workers=1)
    ff.kobe(path, workers=1)


def status_with_correlations(path):
    """By default, a run whose correlations cannot be used gets an assumed one, with a warning that says why."""
    status(path)
    ff.kobe(path, method="delta-mvln", workers=1)


def project_bluefin(path):
    model = ff.load_study("bluefin", {"operating_model.data": str(path.parent)}).operating_model
    model.start([0], 1, 1)


# By name: the files of which one is damaged, and the job that reads it, as far as its kernel.
JOBS = {
    "results": ("results*.csv", lambda path: (status(path), ff.k2sm(path, method="point"))),
    "packed results": ("results.*[zx]", lambda path: read(path, path.parent)),
    "sheet": ("results.xlsx", lambda path: read(path, path.parent)),
    "weights": ("weights.csv", lambda path: read(path, path.parent)),
    "series": ("series.csv", lambda path: ff.fit("spict", path, settings={"steps_a_year": 2})),
    "spict": ("spict/*", lambda path: ff.fit("spict", path.parent)),
    "vpa tables": ("vpa/*", lambda path: ff.fit("vpa", path.parent, settings={"starts": 1})),
    "vpa files": ("stock.*", lambda path: ff.fit("vpa", path.with_suffix(".ctl"), settings={"starts": 1})),
    "bluefin": ("bluefin/*", project_bluefin),
    "ss3 status": ("co*r/*", lambda path: status_with_correlations(path.parent)),
    "ss3 dynamics": ("model/Report.sso", lambda path: ff.inspect(path.parent, replay=True, workers=1)),
    "study": ("study.toml", run_study),
}


def attempt(examples, name, which, edits):
    pattern, job = JOBS[name]
    paths = sorted(examples.glob(pattern))
    path = paths[which % len(paths)]
    whole = path.read_bytes()
    try:
        path.write_bytes((damaged_sheet if name == "sheet" else damaged)(whole, edits))
        job(path)
    finally:
        path.write_bytes(whole)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    return write_examples(tmp_path_factory.mktemp("examples"))


@pytest.mark.parametrize("name", JOBS)
def test_a_damaged_file_gives_a_result_or_our_error(examples, name):
    attempt(examples, name, 0, [])  # or every damage would be refused for some other reason

    @settings(max_examples=settings().max_examples // 2)
    @given(st.integers(0, 100), EDITS)
    def check(which, edits):
        with suppress(ff.InputError):
            attempt(examples, name, which, edits)

    check()


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "message"),
    [
        ("spict", "spict/catch.csv", ",1,1\n", ",1e-300,1\n", "must be from 0.001 to 100 years"),
        ("study", "study.toml", "reference = 0.6", "reference = {}", "reference: is an empty table"),
        ("ss3 status", "covar/Report.sso", "End_year: 2020", "End_year: " + "9" * 5000, "hundreds of digits"),
        ("ss3 status", "covar/covar.sso", "F_2018 SSB_2018 -0.72", "F_2018 SSB_2018 -72", "a correlation of -72"),
        ("ss3 dynamics", "model/Report.sso", "\n3 3 1 1", "\n3 3 1 x", "damaged where it lists its fleets"),
        ("ss3 dynamics", "model/Report.sso", " 1993 1 ", " 1993 99999999 ", "too few rows for 2 areas and 99999999"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_that_a_long_search_found_gets_its_cause(tmp_path, examples, name, file, old, new, message):
    path = shutil.copytree(examples, tmp_path / "copy") / file
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(ff.InputError, match=message):
        JOBS[name][1](path)
