"""The pool on this machine. Files in a folder keep the processes in step, so that nothing depends on their speed."""

import importlib
import os
import subprocess
import sys
import threading
import time
import warnings
from collections import Counter

import filelock
import pytest

import fishframe as ff
from fishframe.execution.pool import Pool


class InPairs:
    """Tasks are (round, number). Each waits until two processes have come to its round.

    It gives its number, its process, and how often that process has had that number.
    """

    def __init__(self, folder, function=abs):
        self.folder = folder
        self.function = function
        self.counts = Counter()

    def __call__(self, task):
        round_name, number = task
        (self.folder / f"{round_name}-{os.getpid()}").touch()
        deadline = time.monotonic() + 120
        while len(list(self.folder.glob(f"{round_name}-*"))) < 2:
            assert time.monotonic() < deadline
            time.sleep(0.02)
        self.counts[number] += 1
        return self.function(number), os.getpid(), self.counts[number]


def test_results_come_in_order_and_a_task_stays_with_its_worker_until_the_pool_ends(tmp_path):
    work = InPairs(tmp_path)
    with Pool(2) as pool:
        rounds = [list(pool.map(work, [(name, 0), (name, 1)])) for name in "abc"]
    processes = [pid for _, pid, _ in rounds[0]]
    assert rounds == [[(0, processes[0], count), (1, processes[1], count)] for count in (1, 2, 3)]
    (other,) = set(processes) - {os.getpid()}
    if os.name == "posix":  # on Windows, signal 0 is Ctrl-C
        with pytest.raises(ProcessLookupError):
            os.kill(other, 0)


KILLED_PARENT = """
import os, pathlib, time, filelock
from fishframe.execution.pool import Pool

def work(parent):
    if os.getpid() != parent:
        with filelock.FileLock("lock"):
            pathlib.Path("locked").touch()
            time.sleep(120)
    while not os.path.exists("locked"):
        time.sleep(0.02)
    os._exit(9)

if __name__ == "__main__":
    with Pool(2) as pool:
        list(pool.map(work, [os.getpid()] * 2))
"""


def test_a_worker_ends_when_its_parent_is_killed(tmp_path):
    (tmp_path / "parent.py").write_text(KILLED_PARENT)
    assert subprocess.run([sys.executable, "parent.py"], cwd=tmp_path, timeout=120).returncode == 9
    with filelock.FileLock(tmp_path / "lock", timeout=30):  # the worker holds it for as long as it lives
        pass


def test_a_task_s_own_error_is_raised_here_and_costs_no_worker(tmp_path):
    work = InPairs(tmp_path, lambda number: 1 / number)
    with Pool(2) as pool, warnings.catch_warnings():
        warnings.simplefilter("error", ff.ResultWarning)
        with pytest.raises(ZeroDivisionError):
            list(pool.map(work, [("a", 1), ("a", 0)]))
        assert len({pid for _, pid, _ in pool.map(work, [("b", 1), ("b", 2)])}) == 2


def test_a_worker_sees_a_user_s_module_as_the_script_has_changed_it(tmp_path, monkeypatch):
    (tmp_path / "my_shares.py").write_text("SHARE = 1\ndef share(_): return SHARE")
    os.utime(tmp_path / "my_shares.py", (1, 1))
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("my_shares")
    module.SHARE = 2
    with Pool(2) as pool:
        shares = [share for share, _, _ in pool.map(InPairs(tmp_path, module.share), [("a", 0), ("a", 1)])]
    del sys.modules["my_shares"]
    assert shares == [2, 2]


def test_work_that_cannot_be_sent_is_done_here_with_one_warning():
    lock = threading.Lock()

    def work(number):
        with lock:
            return -number

    with Pool(2) as pool, pytest.warns(ff.ResultWarning, match="cannot be sent to a worker") as caught:
        assert list(pool.map(work, [1, 2])) == list(pool.map(work, [1, 2])) == [-1, -2]
    assert len(caught) == 1


def test_repeated_work_starts_a_process_at_once_if_it_was_slow(tmp_path, monkeypatch):
    monkeypatch.setattr("fishframe.execution.processes._DELAY", 600)
    monkeypatch.setattr("fishframe.execution.processes._WORTH_WORKERS", -1)
    in_pairs = InPairs(tmp_path)

    def work(task):
        return in_pairs(task)[1] if task[0] == "again" else os.getpid()

    with Pool(2) as pool:
        assert set(pool.map(work, [("first", 0), ("first", 1)])) == {os.getpid()}
        assert len(set(pool.map(work, [("again", 0), ("again", 1)]))) == 2


def test_no_tasks_give_no_results():
    with Pool(2) as pool:
        assert list(pool.map(abs, [])) == []


def test_by_default_a_process_is_started_only_for_work_that_outlasts_its_start(tmp_path, monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    monkeypatch.setattr("fishframe.execution.processes._DELAY", 0)
    with Pool(None) as pool:
        pairs = pool.map(InPairs(tmp_path), [("long", 0), ("long", 1)])
        assert len({process for _, process, _ in pairs}) == 2

    started = []
    monkeypatch.setattr("fishframe.execution.processes._Worker._do_tasks", lambda *_: started.append(True))
    with Pool(None, seconds_to_prepare=600) as pool:
        list(pool.map(time.sleep, [0.3, 0.3]))
    assert not started


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_worker_without_memory_costs_no_result_and_gets_the_remedy(tmp_path, is_killed):
    home = os.getpid()

    def doubled_only_at_home(number):
        if os.getpid() == home:
            return 2 * number
        if is_killed:
            os._exit(137)
        raise MemoryError

    remedy = r"memory\. Close other programs, or ask for fewer `workers`\.$"
    with Pool(2) as pool, pytest.warns(ff.ResultWarning, match=remedy):
        results = list(pool.map(InPairs(tmp_path, doubled_only_at_home), [("a", 1), ("a", 2)]))
    assert [doubled for doubled, _, _ in results] == [2, 4]
