"""A source is opened once, and is read again only when its files change."""

import os
import shutil
import sys

import pytest

import fishframe as ff
from fishframe_hcr import ConstantCatch
from fishframe_ss3 import StockSynthesis
from ss3_model import write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
FEW = {"replicates": 4, "workers": 1}


@pytest.fixture
def reads(monkeypatch):
    paths = []
    read = StockSynthesis.read
    monkeypatch.setattr(StockSynthesis, "read", lambda self, path: paths.append(path) or read(self, path))
    return paths


@pytest.mark.parametrize("settings", [{}, {"operating_model.max_f": 4.0}])
def test_a_matrix_reads_its_run_once(tmp_path, monkeypatch, reads, settings):
    write_model(tmp_path / "run")
    monkeypatch.chdir(tmp_path / "run")
    ff.k2sm("../run", years=2, settings=settings, **FEW)
    assert len(reads) == 1


def test_a_strategy_reads_it_once_for_all_its_methods(tmp_path, reads):
    asked = {"target": ["ssb > ssb_msy", "f < f_msy"], "probability": 0.6, "horizon": 2}
    ff.strategy(write_model(tmp_path / "run"), method=["point", "normal"], **asked, **FEW)
    assert len(reads) == 1


def test_a_study_that_is_used_again_sees_that_its_run_has_changed(tmp_path):
    study = ff.load_study(ff.new_study(tmp_path / "my.toml", write_model(tmp_path / "run")))
    before = ff.k2sm(study, years=2, **FEW)["stock"]
    write_model(tmp_path / "run", m=0.2)
    assert not ff.k2sm(study, years=2, **FEW)["stock"].equals(before)


def write_twin_runs(folder):
    """Two different runs, whose files have the same sizes and times, as after unpacking an archive."""
    runs = [folder / "a" / "run", folder / "b" / "run"]
    for run, m in zip(runs, (0.3, 0.2), strict=True):
        run.parent.mkdir()
        write_model(run, m=m)
        for file in run.iterdir():
            file.write_bytes(file.read_bytes().ljust(400_000))
            os.utime(file, (1e9, 1e9))
    return runs


def ssb0_of(source):
    procedures = {"none": ff.Procedure(rule=ConstantCatch(tac=0))}
    study = ff.Study(operating_model=ff.AssessmentModel(sources={"cod": source}), procedures=procedures, years=2)
    return ff.run(study, **FEW)["ssb0"].mean().item()


def test_a_run_is_not_mistaken_for_one_of_the_same_name_in_another_working_folder(tmp_path, monkeypatch):
    for run in write_twin_runs(tmp_path):
        monkeypatch.chdir(run.parent)
        assert ssb0_of("run") == ssb0_of(run)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps no time that a copy cannot set")
def test_a_run_is_read_again_after_a_copy_over_it_that_keeps_sizes_and_times(tmp_path):
    first, second = write_twin_runs(tmp_path)
    assert ssb0_of(first) != ssb0_of(second)
    shutil.copytree(second, first, dirs_exist_ok=True)
    assert ssb0_of(first) == ssb0_of(second)


def test_a_folder_without_runs_says_which_runs_can_be_read(tmp_path):
    with pytest.raises(ff.InputError, match=r"holds no assessment run.*Report\.sso"):
        ff.kobe(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "options", "in_python", "on_the_command_line"),
    [
        ({"share_years": "1:2"}, ["--share-years", "1:2"], ", share_years: ", ", --share-years: "),
        ({"method": "grid-mvln"}, ["--method", "grid-mvln"], "Leave out `method`.", "Leave out --method."),
        ({"method": "bootstrap"}, ["--method", "bootstrap"], 'use method="delta-mvln"', "use --method delta-mvln"),
    ],
)
def test_a_message_names_what_its_reader_typed(cli, tmp_path, arguments, options, in_python, on_the_command_line):
    run = write_model(tmp_path / "run")
    code, _, message = cli("k2sm", run, *options)
    assert code == 2 and on_the_command_line in message
    with pytest.raises(ff.InputError) as error:
        ff.k2sm(run, **arguments)
    assert in_python in str(error.value) and " --" not in str(error.value)
