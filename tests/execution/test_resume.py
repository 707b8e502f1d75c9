"""Stored work: what is kept, what is used again, and what never is."""

import json
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import attrs
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import builders as b
import fishframe as ff
import interrupted
from fishframe.execution.capacity import Capacity
from fishframe.execution.dependencies import Dependencies
from fishframe.execution.runner import keys_of
from fishframe.io.folders.lock import claimed
from fishframe.mse.study.checking.cases import cases
from interrupted import Watched, calls, study


@pytest.fixture(scope="module")
def expected():
    return ff.run(study(), workers=1)


@pytest.fixture(autouse=True)
def watch(tmp_path, monkeypatch, expected):
    monkeypatch.setenv("WATCH", str(tmp_path))
    monkeypatch.setattr("fishframe.api.run.write_report_files", lambda *_: None)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(chosen=None, **options):
    """The results, and the replicates that were simulated for them by the rule's tonnes."""
    Path("calls").unlink(missing_ok=True)
    results, counts = ff.run(chosen or study(), **{"out": "out", "workers": 1} | options), {}
    for tonnes, count, _ in calls(Path()):
        counts[tonnes] = counts.get(tonnes, 0) + count
    return results, counts


def test_a_script_that_was_killed_carries_on_to_the_same_numbers(watch, expected):
    command = [sys.executable, interrupted.__file__, "out"]
    Path("SIGKILL").touch()
    assert subprocess.run(command).returncode == interrupted.EXIT_CODE_WHEN_KILLED
    subprocess.run(command, check=True)
    assert [count for _, count, _ in calls(watch)] == [8, 8, 8, 8, 8, 8, 4]  # the third was cut short
    xr.testing.assert_equal(ff.load_results("out"), expected)
    assert sorted(path.name for path in Path("out").iterdir()) == [".fishframe.json", "results.nc", "study.toml"]


def test_ctrl_c_keeps_finished_work_even_with_force_or_a_quick_look_between(expected, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    Path("SIGINT").touch()
    with pytest.raises(KeyboardInterrupt, match="Finished work is kept in out"):
        run()
    run(replicates=3)
    results, counts = run(force=True)
    assert counts == {500: 44 - 16}
    xr.testing.assert_identical(results, expected)


def _of_another_format(path):
    with np.load(path) as archive:
        header, *arrays = archive.values()
    header = json.loads(header.tobytes())
    assert header["format_version"] == 1
    np.savez(path, np.frombuffer(json.dumps(header | {"format_version": 2}).encode(), np.uint8), *arrays)


def _with_a_wrong_number(path):
    with np.load(path) as archive:
        some = next(one for one in archive.values() if one.dtype == float and one.ndim == 3).tobytes()[:8]
    path.write_bytes(path.read_bytes().replace(some, bytes(8), 1))


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_a_full_disk_loses_nothing_and_a_damaged_checkpoint_is_done_again(expected):
    resource = pytest.importorskip("resource", reason="Windows has no limit on the size of a file to set")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (70_000, limits[1]))  # room for a checkpoint, but not for results.nc
    try:
        with pytest.raises(OSError, match=r"File too large(.|\n)*Finished work is kept"):
            run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    torn, wrong, later, pickled = (next(Path("out/checkpoints").glob(f"*-{k}-{k + 8}.npz")) for k in (0, 8, 16, 24))
    torn.write_bytes(torn.read_bytes()[:-900])
    _with_a_wrong_number(wrong)
    _of_another_format(later)
    np.savez(pickled, np.array([Trap()]))
    results, counts = run()
    assert counts == {500: 32}
    xr.testing.assert_identical(results, expected)
    assert not Path("unpickled").exists()


def test_adding_a_procedure_or_a_scenario_runs_only_that_and_needs_no_force():
    run()
    with h5py.File("out/results.nc", "r+") as file:
        file["ssb"][0, 0, 0, 9, 1] = 1.0  # a changed number is not carried over: its chunk is done again
    procedures = {"new": ff.Procedure(rule=Watched(tonnes=300))} | study().procedures
    changed = ff.Scenario(set={"procedures.new.rule.tonnes": 200})
    more = study(procedures=procedures, scenarios={"changed": changed, "base": ff.Scenario()})
    results, counts = run(more)
    assert counts == {300: 44, 200: 44, 500: 44 + 8}
    xr.testing.assert_identical(results, ff.run(more, workers=1))
    with pytest.raises(ff.InputError, match="another study"):
        run()


def test_the_key_changes_with_each_setting_that_bears_on_the_numbers_and_no_other():
    def key(changes):
        chosen = study().with_settings(changes)
        return keys_of(cases(chosen), Dependencies())["base", "fitted"].digest

    changes = {"seed": 2, "years": 5, "operating_model.max_f": 2.5, "procedures.fitted.limits.max_tac": 9}
    assert key({"title": "Cod", "b_limit": 0.3, "replicates": 9, "procedures.fitted.description": "x"}) == key({})
    changes["management.interval"] = 2
    assert len({key({}), *(key({name: value}) for name, value in changes.items())}) == 6


def test_a_rule_that_crashes_costs_no_other_procedure_its_work():
    class Broken(ff.HCR):
        def advise(self, view):
            return 1 / 0

    good = {"good": ff.Procedure(rule=Watched())}
    with pytest.raises(ff.InputError, match=r"Broken.*replicate 0(.|\n)*Finished work is kept"):
        run(study(procedures={"bad": ff.Procedure(rule=Broken())} | good))
    assert run(study(procedures={"bad": ff.Procedure(rule=Watched(tonnes=1))} | good))[1] == {1: 44}


def test_a_folder_in_use_is_refused_until_it_is_free():
    with claimed(Path("out")), pytest.raises(ff.InputError, match="out: is in use by another run"):
        run()
    with claimed(Path("out")):
        assert not Path("calls").exists()


@attrs.frozen(kw_only=True)
class Tabled(ff.TableStock):
    table: Path

    def biology(self, seasons):
        return attrs.evolve(super().biology(seasons), natural_mortality=float(self.table.read_text()))


def test_a_finished_study_is_run_again_on_its_new_input():
    stock = Tabled(table=Path("m.csv"), **attrs.asdict(b.stock(), recurse=False))
    reading, found = study(replicates=2).with_settings({"operating_model.stocks.cod": stock}), []
    for text in ("0.2", "0.3"):
        Path("m.csv").write_text(text)
        found.append(run(reading)[0].r0.mean())
    assert found[0] < found[1]


SCRIPT = """
import sys, fishframe as ff, interrupted
from fishframe.api import run as job
job.write_report_files = lambda *_: None
SHARE = float(sys.argv[1])
class Rule(interrupted.Watched):
    def advise(self, view):
        return ff.Advice(tac=SHARE * super().advise(view).tac)
ff.run(interrupted.study(procedures={"p": ff.Procedure(rule=Rule())}), out="out", workers=1)
"""


def test_a_script_s_work_is_used_again_only_with_the_same_argument(watch, monkeypatch):
    monkeypatch.syspath_prepend(Path(interrupted.__file__).parent)
    Path("script.py").write_text(SCRIPT)
    simulated, tacs = [], []
    for share in ("1", "1", "0.5"):
        monkeypatch.setattr(sys, "argv", ["script.py", share])
        runpy.run_path("script.py", run_name="__main__")
        simulated.append(len(calls(watch)))
        tacs.append(ff.load_results("out").tac.isel(year=0).mean().item())
    assert simulated == [1, 1, 2]
    assert tacs == pytest.approx([tacs[0], tacs[0], tacs[0] / 2])


def test_a_class_from_a_notebook_is_run_afresh_with_a_warning_and_the_rest_is_kept():
    cell = {"__name__": "__main__", "Watched": Watched}
    exec("class Mine(Watched):\n    def advise(self, view):\n        return super().advise(view)", cell)
    mixed = study(procedures={"mine": ff.Procedure(rule=cell["Mine"](tonnes=1))} | study().procedures)
    for expected_counts in ({1: 44, 500: 44}, {1: 44}):
        with pytest.warns(ff.ResultWarning, match=r"Mine.* has no source file.*run afresh.*: mine\.$"):
            assert run(mixed)[1] == expected_counts


def test_large_results_stay_in_their_file(monkeypatch, expected):
    monkeypatch.setattr("fishframe.io.results_file.LARGE", 0)
    with run()[0] as results:
        pd.testing.assert_frame_equal(ff.metrics_table(results), ff.metrics_table(expected))
        assert not any(results[name].variable._in_memory for name in ("ssb", "performance", "history_shortfall"))
        xr.testing.assert_identical(results, expected)


def test_a_study_too_large_is_refused_with_its_size_before_anything_is_written(monkeypatch):
    with pytest.raises(ff.InputError, match=r"need about [\d,.]+ TB of disk, and .* is free. Run at most"):
        run(replicates=10**12)
    monkeypatch.setattr("fishframe.execution.capacity.free_memory", lambda: 2e9)
    with pytest.raises(ff.InputError, match=r"GB of memory, and 2.0 GB is free. Run at most .* out="):
        run(replicates=2 * 10**6, out=None)
    assert not Path("out").exists()


def test_the_estimate_of_memory_is_near_the_size_of_the_results(expected):
    assert 44 * Capacity(cases(study()), None).bytes_a_replicate() == pytest.approx(expected.nbytes, rel=0.1)
