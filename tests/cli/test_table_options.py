"""--column, --sheet and --where reach every table of a command, and `inputs` says what the command read."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.cli import main
from ss3_model import write_model
from vpa_data import write_tables

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

STATUS = """area,Run,Yr,TAC,BtoB,harvest,analyst
north,a,2020,,2.0,0.5,X
north,b,2020,,0.5,2.0,Y
north,a,2021,100,1.5,0.5,X
north,b,2021,100,0.4,2.0,Y
north,a,2021,50,1.8,0.3,X
north,b,2021,50,0.6,0.9,Y
south,a,2020,,0.1,3.0,X
"""
OPTIONS = ["--column", "stock=BtoB", "--where", "area=north"]
WEIGHTS = ["--weights", "weights.xlsx", "--sheet", "final", "--column", "weight=score", "--method", "point"]
CERTAIN = {"method": "point", "recruitment": "deterministic", "replicates": 2}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("status.csv").write_text(STATUS)
    book = openpyxl.Workbook()
    for name, scores in (("draft", (1, 1)), ("final", (3, 1))):
        sheet = book.create_sheet(name)
        for row in [("model", "weight", "score"), *zip("ab", (1, 9), scores, strict=True)]:
            sheet.append(row)
    book.save("weights.xlsx")


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    write_model(folder / "a", r0=2000.0, m=0.3)
    write_model(folder / "b", r0=6000.0, m=0.25)
    (folder / "a" / "echoinput.sso").write_text("")
    (folder / "forgotten.csv").write_text("model,weight\na,3\nb,1\n")
    return folder


@pytest.fixture
def command(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        printed = capsys.readouterr()
        return stop.value.code, printed.out, printed.err

    return call


def roles(rows, file):
    return {row["column"]: row["role"] for row in rows if Path(row["file"]).name == file}


@pytest.mark.parametrize(
    "job",
    [
        ["inspect"],
        ["kobe", *WEIGHTS],
        ["k2sm", *WEIGHTS],
        ["strategy", "--target=f < f_msy", "--probability=0.7", *WEIGHTS],
    ],
)
def test_each_command_obeys_the_options_and_lists_its_inputs(command, job):
    code, out, err = command(*job, "status.csv", *OPTIONS, "--json")
    assert code == 0, err
    inputs = json.loads(out)["inputs"]
    known = {"Run": "model", "Yr": "year", "TAC": "catch", "BtoB": "stock", "harvest": "harvest"}
    assert roles(inputs, "status.csv") == known | {"area": "where", "analyst": None}
    if job != ["inspect"]:
        weights = {'sheet "draft"': None, "model": "model", "weight": None, "score": "weight"}
        assert roles(inputs, "weights.xlsx") == weights


def test_the_terminal_has_the_answer_and_a_line_for_each_table(command):
    _, out, _ = command("kobe", "status.csv", *OPTIONS, *WEIGHTS)
    assert "75.0%" in out
    assert "model (Run), year (Yr), catch (TAC), stock (BtoB), harvest. Not used: analyst." in out


@pytest.mark.parametrize(
    "job", [["inspect"], ["kobe"], ["k2sm"], ["strategy", "--target=f<f_msy", "--probability=0.5"]]
)
def test_an_option_that_no_table_used_is_refused_and_nothing_is_written(command, job):
    code, _, err = command(*job, "example-grid", "--column", "stock=Biomass", "--out", "out")
    assert (code, Path("out/report.html").exists()) == (2, False)
    assert "--column stock=Biomass: fits no table that was read." in err


def test_options_need_a_table(command, grid):
    assert "applies only to tables, and none was read" in command("kobe", str(grid), "--where", "a=1")[2]
    assert "does not apply to a study" in command("k2sm", "tropical-tuna", "--sheet", "a")[2]
    assert "must be COLUMN=VALUE" in command("kobe", "status.csv", "--where", "north")[2]


def test_only_the_files_of_runs_that_were_read_are_listed(grid):
    inputs = json.loads(ff.kobe(grid, workers=2).attrs["inputs"])
    listed = {Path(row["file"]).relative_to(grid).as_posix(): row["role"] for row in inputs}
    assert listed["a/Report.sso"] == listed["b/Report.sso"] == "assessment"
    assert listed["forgotten.csv"] is None
    assert "a/echoinput.sso" not in listed


def test_a_projection_has_the_chosen_weights_in_every_process_and_call(grid):
    def catch(**options):
        result = ff.k2sm(grid, catch="100%", years=1, **CERTAIN, **options)
        return result["catch"].item(), result["stock"].item(), json.loads(result.attrs["inputs"])

    expected = catch(weights=grid / "forgotten.csv", workers=1)
    draft = catch(weights="weights.xlsx", sheet="draft", column={"weight": "score"}, workers=1)
    final = catch(weights="weights.xlsx", sheet="final", column={"weight": "score"}, workers=2)
    assert_allclose(final[:2], expected[:2], rtol=1e-12)
    assert not np.isclose(draft[0], expected[0])
    assert {row["file"] for row in final[2] if row["column"]} == {"weights.xlsx"}
    again = catch(weights=grid / "forgotten.csv", workers=1)
    assert roles(again[2], "forgotten.csv") == {"model": "model", "weight": "weight"}


def test_messages_and_labels_name_the_users_own_file_of_weights(grid):
    question = {"target": "f < f_msy", "probability": 0.5, "horizon": 1, "where": {"scheme": "new"}, "workers": 1}
    Path("w.csv").write_text("scheme,model,weight\nold,a,1\nold,b,1\nnew,a,1\nnew,b,2\n")
    assert ff.strategy(grid, weights="w.csv", **question, **CERTAIN)["weights"].values.tolist() == ["w.csv"]
    Path("w.csv").write_text("scheme,model,weight\nold,a,1\nold,b,1\nnew,a,1\nnew,z,2\n")
    with pytest.raises(ff.InputError, match=r'^w\.csv, row 5: there is no run "z"'):
        ff.strategy(grid, weights="w.csv", **question, **CERTAIN)


def test_where_does_not_seem_to_choose_among_runs(grid):
    Path("w.csv").write_text("variant,model,weight\na,a,1\na,b,1\n")
    with pytest.raises(ff.InputError, match="cannot choose among the runs"):
        ff.kobe(grid, weights="w.csv", where={"variant": "a"})


def test_a_folder_stands_for_its_table_and_the_other_files_are_listed():
    Path("results").mkdir()
    Path("status.csv").rename("results/status.csv")
    Path("results/old.csv").write_text("model,year\na,1\n")
    result = ff.kobe("results", column={"stock": "BtoB"}, where={"area": "south"}, method="point")
    assert result["stock"] == pytest.approx(0.1)
    assert roles(json.loads(result.attrs["inputs"]), "old.csv") == {None: None}


def test_a_compared_table_obeys_the_options_and_is_listed():
    options = {"column": {"stock": "BtoB"}, "where": {"area": "north"}}
    Path("other.csv").write_text("area,iter,BtoB,harvest\nnorth,1,1,1\nnorth,2,2,0.5\nnorth,3,3,0.7\nsouth,1,1,1\n")
    result = ff.kobe("example-grid", compare=["other.csv"], out="out", workers=1, **options)
    assert roles(json.loads(result.attrs["inputs"]), "other.csv")["BtoB"] == "stock"


@pytest.mark.parametrize("job", [ff.kobe, ff.k2sm])
def test_a_setting_that_the_job_has_no_use_for_is_refused(job):
    with pytest.raises(ff.InputError, match="recent_years: has no effect here"):
        job("example-grid", settings={"recent_years": 5})


def test_a_result_can_still_be_saved_as_netcdf():
    result = ff.kobe("example-grid")
    result.to_netcdf("status.nc", engine="h5netcdf")
    with xr.open_dataset("status.nc", engine="h5netcdf") as saved:
        assert roles(json.loads(saved.attrs["inputs"]), "example-grid")["stock"] == "stock"


def test_fit_lists_the_files_that_it_did_not_read(command):
    write_tables(Path("vpa"), years=8, ages=4, indices=2, noise=0.1)
    catch = Path("vpa/catch.csv")
    catch.write_text(catch.read_text().replace("catch", "Canum", 1))
    Path("vpa/discards.csv").write_text("year,age,catch\n")
    _, out, _ = command("fit", "vpa", "vpa", "--column", "catch=Canum", "--json")
    inputs = json.loads(out)["inputs"]
    assert roles(inputs, "catch.csv") == {"year": "year", "age": "age", "Canum": "catch"}
    assert roles(inputs, "discards.csv") == {None: None}
    assert "--sheet x: fits no table" in command("fit", "vpa", "vpa", "--column", "catch=Canum", "--sheet", "x")[2]
