"""The benchmark command's verdicts, on stand-ins for its parts. Nothing is timed here."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

FIGURES = "from _measuring import Figure, finish\nfinish({})"


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks measure with `resource`, which Windows lacks")
@pytest.mark.parametrize(
    ("script", "status", "row"),
    [
        (FIGURES.format("[Figure('speed', 1200.0, at_least=1000)]"), 0, "speed 1,200 times at least 1,000 yes"),
        (FIGURES.format("[Figure('cost', 1.6, at_most=1.5)]"), 1, "cost 1.6 times at most 1.5 NO"),
        (FIGURES.format("[Figure('cost', float('nan'), at_most=1.5)]"), 1, "cost nan times at most 1.5 NO"),
        (FIGURES.format("Figure('speed', 1 / k) for k in (1, 0)"), 1, "It stopped with an error, printed above NO"),
        ("pass", 1, "It stopped with an error, printed above NO"),
    ],
)
def test_the_table_and_the_exit_status_tell_whether_targets_hold(tmp_path, script, status, row):
    shutil.copytree(Path(__file__).parents[2] / "benchmarks", tmp_path / "benchmarks")
    (tmp_path / "benchmarks" / "kernel.py").write_text(script)
    done = subprocess.run([sys.executable, "-m", "benchmarks", "kernel"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status
    assert row in " ".join(done.stdout.split())
