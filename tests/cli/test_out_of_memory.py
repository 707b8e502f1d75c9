"""A command that runs out of memory says so in one line, with the remedy."""

import errno
import subprocess
import sys

import pytest
from openpyxl import Workbook

from fishframe.explorer.answers import error_reply
from fishframe.registry import discovery

FOR_A_TABLE = "Error: there is not enough memory. Close other programs, or give a smaller table or fewer runs.\n"
LIMITED = """
import resource, sys
from pathlib import Path
import fishframe as ff
from fishframe.cli import main

ff.kobe("example-grid")  # so that the imports are done
in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 40_000_000, resource.RLIM_INFINITY))
main(["kobe", sys.argv[1]])
"""


def failing_with(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.skipif(sys.platform != "linux", reason="it sets Linux's limit on a process's memory")
def test_a_table_that_does_not_fit(tmp_path):
    (tmp_path / "draws.csv").write_text("year,stock,harvest\n" + "2020,1.25,0.75\n" * 2_000_000)
    command = [sys.executable, "-W", "ignore", "-c", LIMITED, tmp_path / "draws.csv"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stdout, ended.stderr) == (1, "", FOR_A_TABLE)


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        ImportError("_core.so: failed to map segment from shared object"),
    ],
)
@pytest.mark.parametrize("place", ["tables.rows.read_bytes", "tables.workbook.sheets._open"])
def test_the_lack_is_not_blamed_on_the_file(cli, monkeypatch, place, error):
    Workbook().save("table.xlsx")
    monkeypatch.setattr(f"fishframe.{place}", failing_with(error))
    assert cli("kobe", "table.xlsx") == (1, "", FOR_A_TABLE)


def test_the_lack_is_not_blamed_on_a_plugin(monkeypatch):
    monkeypatch.setattr(discovery, "_load", failing_with(MemoryError()))
    with pytest.raises(MemoryError):
        discovery._discover.__wrapped__()


def test_a_run_says_that_its_numbers_are_kept(cli, monkeypatch):
    monkeypatch.setattr("fishframe.api.run.write_report_files", failing_with(MemoryError()))
    cli("new", "study", "my.toml")
    code, _, said = cli("run", "my.toml", "--replicates", 4, "--workers", 1, "--out", "out")
    assert code == 1
    assert said.splitlines()[-1] == (
        "Error: there is not enough memory. Close other programs, or ask for fewer --replicates or --workers. "
        "The numbers are stored in out, but the report is not written yet."
    )


def test_the_explorer_gives_the_remedy():
    assert error_reply(MemoryError())["error"].endswith("Close other programs, or ask for fewer replicates.")
