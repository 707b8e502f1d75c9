"""Store one file of each kind as this version writes it, for every later version to open.

python tests/support/store_release.py        writes tests/released/VERSION. Do that once, when the version is released.
"""

import contextlib
import shutil
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import fishframe as ff
from fishframe.io.checkpoints import Checkpoints
from fishframe.io.study_file import format_study

RELEASED = Path(__file__).parents[1] / "released"
FIRST_LINES = """
objectives = [{ metric = "PGK", years = [2028, 2032], at_least = 0.6 }, { metric = "LRP", at_most = 0.1 }]
"""
LAST_LINES = """
[operating_model.fleets.trawl.metiers.bottom.discards.snapper]
retention = { type = "logistic", by = "length", at_50 = 40, at_95 = 44 }
survival = 0.3

[samples.market]
size = 200
length_cv = 0.1

[scenarios.failure]
role = "robustness"
set.operating_model.changes = [
  { of = "recruitment", from_year = 2027, to_year = 2029, multiplier = 0.3 },
  { of = "index_catchability", from_year = 2026, trend = 0.01 },
]
"""
"""These lines add to the study of format 1 what that release could not state."""
SOURCES = {"ss3": "my-run", "mfcl": "my-tuna", "jabba": "my-jabba", "flr": "my-flstock.rds"}
"""A study is started from each of these inputs of `new example`."""


def store_run(folder):
    earlier = (RELEASED / "format-1" / "written.toml").read_text("utf-8")
    study = folder / "written.toml"
    study.write_text(earlier.replace("years = 7\n", f"years = 7{FIRST_LINES}") + LAST_LINES, "utf-8")

    write = Checkpoints.write

    def write_and_keep(checkpoints, part, record):
        write(checkpoints, part, record)
        if (part.scenario, part.procedure) == ("base", "index"):
            write(Checkpoints(folder / "checkpoints", checkpoints.keys), part, record)

    with mock.patch.object(Checkpoints, "write", write_and_keep):
        ff.run(study, out="run", workers=1)
    keep(folder, "run", "study.toml", "results.nc", "metrics.csv", "objectives.csv")


def store_studies(folder):
    for name in ("tropical-tuna", "bluefin"):
        (folder / f"{name}.toml").write_text(format_study(ff.load_study(name)), "utf-8")
    for name, source in SOURCES.items():
        shutil.copy(ff.new_study(f"from-{name}.toml", source=source), folder)


def store_fits(folder):
    few = {"method": "parameter-monte-carlo", "replicates": 20, "workers": 1}
    ff.fit(
        "spict", "my-data.csv", settings={"steps_a_year": 1, "shape": 2, "prior_sdb": [0.07, 0.5]}, out="spict", **few
    )
    ff.fit("vpa", "my-tables", out="vpa", **few)
    for model in ("spict", "vpa"):
        keep(folder, model, "fit.json", "draws.nc")


def keep(folder, out, *names):
    (folder / out).mkdir()
    for name in names:
        shutil.copy(Path(out, name), folder / out)


if __name__ == "__main__":
    stored = RELEASED / ff.__version__
    stored.mkdir()  # This fails if the version has been stored already.
    warnings.simplefilter("ignore", ff.ResultWarning)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        ff.new_example(".")
        for store in (store_run, store_studies, store_fits):
            store(stored)
