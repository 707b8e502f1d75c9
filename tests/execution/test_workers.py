"""Other processes: on this machine, and behind a real dask scheduler. Everything listens on 127.0.0.1 alone."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import attrs
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
from fishframe.execution.cache_key import KeyMaker
from fishframe.execution.dependencies import Dependencies
from fishframe.execution.projecting import simulate
from fishframe.execution.requirements import mismatch, requirements
from fishframe.mse.study.checking.cases import cases
from fishframe.mse.tasks import parts_of, tasks_for
from interrupted import Watched, calls, study
from vpa_data import write_files

SERVER = """
import asyncio, os, sys

def only_loopback(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto") and arguments[1][0] != "127.0.0.1":
        open("strayed", "a").write(f"{event} {arguments[1]}")
        raise PermissionError

sys.addaudithook(only_loopback)
from distributed import Scheduler, Worker

async def serve(address=None):
    here = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    one = Worker(address, nthreads=1, local_directory=".", **here) if address else Scheduler(port=0, **here)
    async with one:
        print(os.getpid() if address else one.address, flush=True)
        await one.finished()

asyncio.run(serve(*sys.argv[1:]))
"""


@pytest.fixture(scope="module")
def expected():
    return ff.run(study(), workers=1)


@pytest.fixture
def watch(tmp_path, monkeypatch, expected):
    monkeypatch.setenv("WATCH", str(tmp_path))
    monkeypatch.setattr("fishframe.api.run.write_report_files", lambda *_: None)
    return tmp_path


def test_a_small_study_starts_no_process(watch, monkeypatch):
    monkeypatch.setattr("fishframe.execution.processes._DELAY", 60)
    ff.run(study(), workers=2)
    assert {pid for *_, pid in calls(watch)} == {os.getpid()}


def test_two_workers_give_the_numbers_of_one_even_if_one_is_killed(watch, expected):
    for name in ("company", "SIGKILL", f"spare-{os.getpid()}"):
        (watch / name).touch()
    with pytest.warns(ff.ResultWarning, match="a worker could not be used"):
        results = ff.run(study(), workers=2, out=watch / "out")
    assert len({pid for *_, pid in calls(watch)}) > 1
    xr.testing.assert_identical(results, expected)


def test_a_projection_has_the_same_numbers_on_two_workers(watch):
    many = study(replicates=1100, procedures={"quick": ff.Procedure(rule=Watched(follows_index=False))})
    (watch / "company").touch()
    shared = simulate(many, cases(many), 2, False)
    assert len({pid for *_, pid in calls(watch)}) == 2
    xr.testing.assert_identical(shared, simulate(many, cases(many), 1, False))


TUNING = {"procedure": "quick", "parameter": "tonnes", "metric": "meanB", "target": 1.5, "between": (100, 2000)}


def to_tune():
    return study(replicates=1100, procedures={"quick": ff.Procedure(rule=Watched())})


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_tuning_has_the_same_numbers_on_two_workers(watch):
    alone = ff.tune(to_tune(), **TUNING, points=3, workers=1)
    assert alone["status"] == "met"
    (watch / "calls").unlink()
    (watch / "company").touch()
    xr.testing.assert_identical(ff.tune(to_tune(), **TUNING, points=3, workers=2), alone)
    assert len({pid for *_, pid in calls(watch)}) > 1


@pytest.fixture
def cluster(watch, monkeypatch):
    """A scheduler's address, and its processes. The workers can import neither the tests nor their classes."""
    utils = pytest.importorskip("distributed.utils")
    monkeypatch.setattr(utils, "_get_ip", lambda *_, **__: "127.0.0.1")
    (home := watch / "elsewhere").mkdir()
    processes = []

    def start(*arguments):
        command = [sys.executable, "-c", SERVER, *arguments]
        processes.append(subprocess.Popen(command, cwd=home, stdout=subprocess.PIPE, text=True))
        return processes[-1]

    try:
        address = start().stdout.readline().strip()
        for worker in [start(address), start(address)]:
            worker.python_pid = int(worker.stdout.readline())  # on Windows, `pid` may be that of a launcher
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.communicate()
    assert not (home / "strayed").exists()


@attrs.frozen(kw_only=True)
class Reads(Watched):
    table: Path


@attrs.frozen(kw_only=True)
class Greedy(Watched):
    """It runs out of memory in any process but its `home`."""

    home: int

    def advise(self, view):
        if os.getpid() != self.home:
            raise MemoryError
        return super().advise(view)


def test_a_cluster_gives_the_local_numbers_even_if_a_worker_is_killed(cluster, watch, expected, monkeypatch):
    import distributed

    address, (_, *workers) = cluster
    (watch / "company").touch()
    with distributed.Client(address, set_as_default=False) as client:
        xr.testing.assert_identical(ff.run(study(), scheduler=client), expected)
        assert {pid for *_, pid in calls(watch)} == {worker.python_pid for worker in workers}

        monkeypatch.chdir(watch)
        Path("only-here.csv").write_text("1")
        reading = study(procedures={"p": ff.Procedure(rule=Reads(table=Path("only-here.csv")))})
        with pytest.raises(ff.InputError, match=r"the worker tcp://127.0.0.1:\d+ cannot find only-here.csv"):
            ff.run(reading, scheduler=client)
        greedy = study(procedures={"p": ff.Procedure(rule=Greedy(home=os.getpid()))})
        with pytest.raises(ChildProcessError, match=r"the worker tcp://127.0.0.1:\d+ ran out of memory. Give each"):
            ff.run(greedy, scheduler=client)

    (watch / "calls").unlink()
    (watch / "SIGKILL").touch()
    xr.testing.assert_identical(ff.run(study(), scheduler=address, out="out"), expected)
    assert sorted(worker.poll() is None for worker in workers) == [False, True]


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_cluster_gives_the_local_tuning_and_the_local_draws(cluster, watch, cli):
    import distributed

    address, (_, *workers) = cluster
    on_cluster = ff.tune(to_tune(), **TUNING, points=3, scheduler=address)
    assert {pid for *_, pid in calls(watch)} <= {worker.python_pid for worker in workers}
    xr.testing.assert_identical(on_cluster, ff.tune(to_tune(), **TUNING, points=3, workers=1))

    Path("only-here.csv").write_text("1")
    reading = study(procedures={"quick": ff.Procedure(rule=Reads(table=Path("only-here.csv")))})
    with pytest.raises(ff.InputError, match=r"cannot find only-here\.csv"):
        ff.tune(reading, **TUNING, scheduler=address)

    cli("new", "study", "my.toml")
    tune = ("tune", "my.toml", "--procedure=constant", "--parameter=tac", "--metric=PGK", "--target=0.6")
    tune += ("--replicates", 10)
    fit = ("fit", "vpa", write_files(watch))
    bootstrap = (*fit, "--method", "bootstrap", "--replicates", 30)
    mcmc = (*fit, "--method", "mcmc", "--set", "method.steps=30")
    with distributed.Client(address, set_as_default=False) as client:
        for command in (tune, bootstrap, mcmc):
            before = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
            code, printed, _ = cli(*command, "--json", "--scheduler", address)
            assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > before
            assert (code, printed) == (0, cli(*command, "--json", "--workers", 1)[1])


def test_a_worker_with_other_code_or_other_inputs_says_so(tmp_path):
    (table := tmp_path / "table.csv").write_text("1")
    dependencies = Dependencies()
    KeyMaker(dependencies).key(Reads(table=table))

    def lack(**changes):
        return mismatch(json.dumps(json.loads(requirements(dependencies)) | changes))

    assert lack() == ""
    assert "has NumPy" in lack(numpy="1.0")
    assert "lacks the package fishframe_other" in lack(code={"fishframe_other": {}})
    assert "fishframe/mse/loop.py differs" in lack(code={"fishframe": {"fishframe/mse/loop.py": "0"}})
    assert lack(code={"fishframe_kernels": {"fishframe_kernels/built-elsewhere.so": "0"}}) == ""
    table.write_text("2")
    assert "table.csv differs" in lack()


def test_a_silent_scheduler_gets_a_message(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("fishframe.execution.cluster.PATIENCE", 0.3)
    cli("new", "study", "my.toml")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        code, _, error = cli("run", "my.toml", "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert code == 2
    assert "did not answer in 0.3 seconds" in error
    assert "must be an address with a port" in cli("run", "my.toml", "--scheduler", "")[2]


@given(st.integers(1, 3000))
def test_the_tasks_cover_each_replicate_of_each_procedure_once(count):
    quick = {f"quick{k}": ff.Procedure(rule=Watched()) for k in range(6)}
    to_run = cases(study(replicates=count, procedures=study().procedures | quick))
    parts = [part for task in tasks_for(to_run, parts_of(to_run)) for part in task]
    for name in (None, "fitted", *quick):
        assert sorted(r for part in parts if part.procedure == name for r in part.replicates) == list(range(count))
