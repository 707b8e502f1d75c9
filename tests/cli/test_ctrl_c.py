"""Ctrl-C at any moment ends a command with one line and the exit code 130."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

import fishframe as ff
from fishframe._interrupts import starting_workers
from fishframe.io.hdf5_target import Hdf5Target

SMALL = ["--replicates", 4, "--scenarios", "base", "--procedures", "index", "--set", "years=3", "--workers", 1]


@pytest.fixture(autouse=True)
def usual_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores Ctrl-C
    yield
    signal.signal(signal.SIGINT, before)


def press():
    signal.raise_signal(signal.SIGINT)


def dropped():
    with suppress(KeyboardInterrupt):
        press()
    for _ in range(3000):
        time.sleep(0.01)
    print("The command went on.")


def disguised():
    try:
        press()
    except KeyboardInterrupt:
        raise ff.InputError("is damaged.") from None


def pressed_again_while_clearing_up():
    try:
        press()
    finally:
        press()
        print("cleared up", end="")


@pytest.mark.parametrize(
    ("job", "printed"), [(press, ""), (dropped, ""), (disguised, ""), (pressed_again_while_clearing_up, "cleared up")]
)
def test_whatever_the_code_does_with_it(cli, monkeypatch, job, printed):
    monkeypatch.setattr(ff, "write_report", lambda *_, **__: job())
    assert cli("report", "out") == (130, printed, "Stopped.\n")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_import_is_finished_first(cli, monkeypatch, tmp_path):
    (tmp_path / "pressing.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\nprint('imported')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(ff, "write_report", lambda *_, **__: __import__("pressing") and tmp_path)
    code, printed, error = cli("report", "out")
    assert (code, error) == (130, "Stopped.\n")
    assert printed.startswith("imported")


def test_it_is_not_raised_inside_hdf5(monkeypatch, tmp_path):
    write, finished_writes = Hdf5Target.write, []

    def pressing_write(target, data):
        press()
        finished_writes.append(write(target, data))
        return finished_writes[-1]

    monkeypatch.setattr(Hdf5Target, "write", pressing_write)
    with pytest.raises(KeyboardInterrupt, match="Finished work is kept"):
        ff.run(ff.new_study(tmp_path / "my.toml"), replicates=2, procedures=["index"], out=tmp_path / "out", workers=1)
    assert finished_writes
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["checkpoints"]


def test_a_run_says_that_its_work_is_kept(cli, monkeypatch):
    monkeypatch.setattr("fishframe.api.run.write_csv", lambda *_: press())
    cli("new", "study", "my.toml")
    code, _, error = cli("run", "my.toml", "--out", "out", *SMALL)
    assert code == 130
    assert error.endswith("\nStopped. Finished work is kept in out, and the same command carries on from it.\n")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no mask of signals")
def test_a_worker_does_not_see_it_even_as_it_starts():
    with starting_workers():
        worker = subprocess.Popen([sys.executable, "-c", "import signal; signal.raise_signal(signal.SIGINT)"])
    assert worker.wait() == 0
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, ())


@pytest.mark.skipif(sys.platform == "win32", reason="on Windows, Ctrl-C would go to every process of the console")
def test_a_real_command_and_its_workers_get_it_from_the_terminal(tmp_path):
    study = ff.new_study(tmp_path / "my.toml")
    command = [sys.executable, "-m", "fishframe", "run", study, "--replicates", "20000", "--workers", "2", "--out", "o"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        while process.poll() is None and len(list(tmp_path.glob("o/checkpoints/*.npz"))) < 8:
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        *progress, last = process.communicate()[1].splitlines()
    assert process.returncode == 130
    assert last.startswith("Stopped. Finished work is kept")
    assert all("simulations" in line for line in progress)
