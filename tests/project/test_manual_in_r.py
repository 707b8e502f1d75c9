"""The manual's R code gives the numbers that Python gives."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishframe as ff
from r_session import run_r

HOW_TO = Path(__file__).parents[2] / "docs" / "how-to"


def run_page(page, then):
    """Run the page's R blocks, and then more R code that saves what they have made."""
    blocks = re.findall(r"^```r\n(.*?)^```", (HOW_TO / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    run_r("\n".join([*blocks, then]))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_r_reads_every_variable_of_the_results_as_python_does():
    run_r("library(ncdf4)")
    study = ff.new_study("for-r.toml")
    ff.run(study, replicates=3, procedures="constant,index", scenarios="base", workers=1, out="for-r")
    with xr.open_dataset("for-r/results.nc") as stored:
        results = stored.load()
    names = [name for name, variable in results.items() if variable.dtype.kind in "biuf"]
    assert results["b_limit"].ndim == 0
    Path("names.txt").write_text("\n".join(names) + "\n")

    run_page(
        "r.md",
        then="""
        for (name in readLines("names.txt")) {
          values <- read_result("for-r/results.nc", name)
          rows <- if (is.array(values)) as.data.frame.table(values, responseName = "value") else list(value = values)
          write.csv(rows, paste0(name, ".csv"), row.names = FALSE)
        }
        write.csv(subset(metrics, metric == "PGK"), "green.csv")
        """,
    )

    for name in names:
        expected = results[name]
        rows = pd.read_csv(f"{name}.csv")
        assert list(rows.columns) == [*reversed(expected.dims), "value"], name
        assert len(rows) == expected.size, name
        at_the_labels = expected.sel({axis: xr.DataArray(rows[axis].to_numpy()) for axis in expected.dims})
        np.testing.assert_allclose(rows["value"], at_the_labels.astype(float), rtol=1e-12, err_msg=name)
    green = pd.read_csv("green.csv")
    expected = results["performance"].sel(metric="PGK", procedure=green["procedure"].to_list()).mean("replicate")
    np.testing.assert_allclose(green["mean"], expected.values.ravel(), rtol=1e-12)


def test_a_command_that_is_called_from_r_gives_the_answer_of_python():
    run_r("library(jsonlite)")
    ff.new_example(".")

    run_page("coming-from-r.md", then='write.csv(status[c("stock", "harvest", "green")], "status.csv")')

    from_r = pd.read_csv("status.csv")
    expected = ff.kobe("my-run", stock_reference="0.2 ssb0")
    for name in ("stock", "harvest", "green"):
        assert from_r[name].item() == pytest.approx(expected[name].item(), rel=1e-12)
