"""How the readers share R files: choosing an object, folders as grids, and the account of inputs."""

import json
import tomllib

import pandas as pd
import pytest

import fishframe as ff
import jabba_fit
import r_writer as r
import ss3_model
from fishframe.tables.r import parsing

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

LOW, HIGH = jabba_fit.make(k=9000), jabba_fit.make(seed=2, k=14_000)
TABLE = pd.DataFrame({"year": 2020, "iter": [1, 2], "stock": 7.0, "harvest": [0.1, 0.2]})


def stock(source, **options):
    return ff.kobe(source, **options)["stock"].item()


def median(*fits):
    return pytest.approx(pd.concat(fit["kobe"] for fit in fits)["stock"].median(), rel=0.01)


@pytest.fixture
def workspace(tmp_path):
    return r.save(tmp_path / "work.RData", fits={"low": LOW, "high": HIGH}, table=TABLE, plot=r.Function())


def test_several_assessments_are_listed_and_can_be_chosen(workspace):
    with pytest.raises(ff.InputError, match=r'fits.low \(jabba\), fits.high \(jabba\).*"object": "fits.low"}\.$'):
        ff.kobe(workspace)
    assert stock(workspace, where={"object": "high"}) == median(HIGH)
    assert stock(workspace, where={"object": "table"}) == pytest.approx(7)
    assert list(ff.inspect(workspace, where={"object": ["low", "high"]})["model"]) == ["fits.low", "fits.high"]
    for wrong in ("middle", ["low", "table"]):
        with pytest.raises(ff.InputError, match=r"has nothing that can be read for .* It has: fits.low, fits.high"):
            ff.kobe(workspace, where={"object": wrong})


def test_the_account_says_which_objects_were_used(workspace):
    inputs = json.loads(ff.kobe(workspace, where={"object": "low"}).attrs["inputs"])
    roles = {row["column"]: row["role"] for row in inputs}
    assert roles == {"fits$low": "assessment", "fits$high": None, "table": None, "plot": None}


def test_a_projection_and_a_study_keep_the_choice(workspace, tmp_path):
    alone = r.save_rds(tmp_path / "alone" / "high.rds", HIGH)
    options = {"catch": [900], "years": 3, "workers": 1}
    assert ff.k2sm(workspace, where={"object": "high"}, **options)["stock"].equals(ff.k2sm(alone, **options)["stock"])
    file = ff.new_study(tmp_path / "s.toml", workspace, where={"object": "high"})
    assert tomllib.loads(file.read_text())["operating_model"]["objects"] == ["high"]
    assert ff.run(file, replicates=4, workers=1)["ssb0"].min() > 11_500


def test_each_file_of_a_grid_is_unpacked_once(tmp_path, monkeypatch):
    r.save(tmp_path / "cod_low_jabba.rdata", jabba=LOW)
    r.save(tmp_path / "high" / "fit.rdata", jabba=HIGH)
    r.save(tmp_path / "priors.rda", prior=[1.0, 2.0])
    parsed = []
    parse = parsing.parse
    monkeypatch.setattr(parsing, "parse", lambda path: parsed.append(path.name) or parse(path))
    ff.k2sm(tmp_path, catch=[900], years=2, workers=1)
    assert sorted(parsed) == ["cod_low_jabba.rdata", "fit.rdata", "priors.rda"]
    assert list(ff.inspect(tmp_path)["model"]) == ["cod_low_jabba", "high"]


def test_a_damaged_file_in_a_grid_is_refused_or_left_out_on_request(tmp_path):
    r.save(tmp_path / "low.rdata", jabba=LOW)
    cut = r.save(tmp_path / "high.rdata", jabba=HIGH)
    cut.write_bytes(cut.read_bytes()[:5000])
    with pytest.raises(ff.InputError, match=r"high\.rdata, byte .*is cut short"):
        ff.kobe(tmp_path)
    assert stock(tmp_path, skip_unreadable=True) == median(LOW)


def test_r_files_do_not_change_what_a_folder_of_other_work_gives(tmp_path):
    ss3_model.write_model(tmp_path / "runs" / "base")
    TABLE.to_csv(tmp_path / "status.csv", index=False)
    before = stock(tmp_path / "runs")
    r.save(tmp_path / "runs" / "fit.rdata", jabba=LOW)
    assert stock(tmp_path / "runs") == before
    (tmp_path / "table").mkdir()
    (tmp_path / "status.csv").rename(tmp_path / "table" / "status.csv")
    r.save(tmp_path / "table" / "fit.rdata", jabba=LOW)
    assert stock(tmp_path / "table") == pytest.approx(7)


def test_stored_work_is_done_again_when_the_file_changes(tmp_path):
    file = r.save(tmp_path / "fit.rdata", jabba=LOW)
    study = ff.new_study(tmp_path / "s.toml", file)
    options = {"replicates": 4, "procedures": ["recent-catch"], "workers": 1, "out": tmp_path / "out"}
    assert ff.run(study, **options)["ssb0"].max() < 11_500
    r.save(file, jabba=HIGH)
    assert ff.run(study, force=False, **options)["ssb0"].min() > 11_500
