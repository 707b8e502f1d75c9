"""Stored work: what is kept, what is used again, and what never is."""

import importlib
import json
import os
import resource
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
from fishframe.execution.cache_key import Fingerprinter
from fishframe.execution.capacity import Capacity
from fishframe.execution.runner import Simulator
from fishframe.io.output_folder import claimed
from fishframe.mse.study.study import cases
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
    assert subprocess.run(command).returncode == -signal.SIGKILL
    subprocess.run(command, check=True)
    assert [count for _, count, _ in calls(watch)] == [8, 8, 8, 8, 8, 8, 4]  # the third was cut short
    xr.testing.assert_equal(ff.load_results("out"), expected)
    assert sorted(path.name for path in Path("out").iterdir()) == ["metrics.csv", "results.nc", "study.toml"]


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
        return Simulator(chosen, cases(chosen), None, None, False, False)._keys["base", "fitted"]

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
class Reads(Watched):
    table: Path


@pytest.mark.parametrize(
    ("given", "changed"), [("a.csv", "a.csv"), (".", "deep/a.csv"), ("deep/Report.sso", "deep/covar.sso")]
)
def test_an_input_file_counts_by_its_content_and_not_by_its_date(given, changed):
    Path("data/deep").mkdir(parents=True)
    for name in ("a.csv", "deep/a.csv", "deep/Report.sso", "deep/covar.sso"):
        Path("data", name).write_text("1")

    def key():
        return Fingerprinter([Path("data/out")])(Reads(table=Path("data", given)))

    file, before = Path("data", changed), key()
    os.utime(file, (1, 1))
    Path("data/out").mkdir()
    Path("data/out/metrics.csv").touch()
    assert key() == before
    file.write_text("2")
    os.utime(file, (1, 1))
    assert key() != before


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
import dataclasses, functools, attrs, numpy as np, pandas as pd, fishframe as ff
SHARE, TABLE, FRAME, NAMES = 0.5, np.ones(3), pd.DataFrame({"a": [1.0, 6.0]}), {"x", "y"}
@functools.cache
def helper(power=2): return SHARE ** power
@dataclasses.dataclass
class Step: size: int = 7
@attrs.frozen
class Other: level: int = 9
class Base(ff.HCR):
    floor = 10
@attrs.frozen(kw_only=True)
class Rule(Base):
    @functools.cached_property
    def extra(self): return 11
    @property
    def more(self): return open("limits.csv").read()
    def advise(self, view):
        return [helper() * TABLE + FRAME.a + Step().size + Other().level + 13 for _ in NAMES]
"""


def key_of(script):
    space = {"__name__": "__main__"}
    exec(script, space)
    return Fingerprinter()(space["Rule"]())


def test_the_key_follows_a_scripts_class_to_all_that_it_uses():
    Path("limits.csv").write_text("1")
    key = key_of(SCRIPT)
    assert key_of(f"# a note\nUNUSED = 1\n{SCRIPT}\nclass Next(Base): pass") == key
    changes = {"0.5": "0.6", "ones": "zeros", "6.0": "5.0", '"y"': '"z"', "=2": "=3", "* TABLE": "/ TABLE"}
    for old, new in (changes | {str(n): "0" for n in (7, 9, 10, 11, 13)}).items():
        assert key_of(SCRIPT.replace(old, new)) != key, old
    Path("limits.csv").write_text("2")
    assert key_of(SCRIPT) != key


def test_the_key_covers_a_packages_files_and_tells_code_in_memory_from_code_on_disk(watch, monkeypatch):
    def write(name, text, when=1):
        Path(name).write_text(text)
        os.utime(name, when and (when, when))

    Path("my_rules").mkdir()
    write("my_rules/__init__.py", "import fishframe as ff\nclass Mine(ff.Limits):\n  def f(self):\n    import my_sums")
    write("my_rules/table.csv", "1")
    write("my_sums.py", "x = 1")
    monkeypatch.syspath_prepend(watch)
    module = importlib.import_module("my_rules")
    keys = [Fingerprinter()(module.Mine())]
    assert Fingerprinter()(module.Mine()) == keys[0]
    for name, when in (("my_rules/table.csv", 1), ("my_sums.py", 1), ("my_rules/__init__.py", None)):
        write(name, Path(name).read_text() + "\n2", when)
        keys.append(Fingerprinter()(module.Mine()))
    keys.append(Fingerprinter()(importlib.reload(module).Mine()))
    del sys.modules["my_rules"]
    assert len(set(keys)) == 5


def test_the_key_covers_the_core_the_kernels_and_just_the_plugins_in_use():
    seen = Fingerprinter()
    seen(ff.load_study("tropical-tuna").only(procedures=["index"]))
    assert set(seen.code) == {"fishframe", "fishframe_kernels", "fishframe_hcr", "fishframe_tuna"}
    assert "fishframe_tuna/tropical/tables/catches.csv" in seen.code["fishframe_tuna"]
    assert any(name.endswith((".so", ".pyd")) for name in seen.code["fishframe_kernels"])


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
    assert 44 * Capacity(cases(study()), None)._in_all(1.0) == pytest.approx(expected.nbytes, rel=0.1)
