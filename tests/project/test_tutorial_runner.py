"""The check of the tutorials' output passes what is real, and nothing else."""

import runpy
from pathlib import Path

import pytest

RUNNER = Path(__file__).parents[2] / "docs" / "tutorial_runner.py"
pytestmark = pytest.mark.skipif(not RUNNER.exists(), reason="the tests were copied away from the checkout")

PRINTED = """Warning: 5.2% of replicates fail. That is few.
━━━━━━━━ 3/3 figures 0:00:00
Status in 2020
──────────────
green     42.2%   1,276
Report: status\\report.html
"""


@pytest.fixture(scope="module")
def runner():
    return runpy.run_path(str(RUNNER))


@pytest.mark.parametrize(
    ("shown", "is_real"),
    [
        ("Warning: 5.2% of ...\nStatus in 2020\ngreen 42.2% 1,276\nReport: status/report.html", True),
        ("Warning: ...\n...\ngreen 42.3% 1,275\n...", True),
        ("Warning: ...\n...\ngreen 42.4% 1,276\n...", False),
        ("Warning: ...\n...\ngreen 42.2% 1,286\n...", False),
        ("Warning: ...\n...\nred 42.2% 1,276\n...", False),
        ("Warning: ...\n...\ngreen 42.2%\n...", False),
        ("Warning: ...\nStatus in 2021\n...", False),
        ("Warning: 6.2% of ...\n...", False),
        ("Warning: ...\nStatus in 2020", False),
        ("Warning: ...\ngreen 42.2% 1,276\n...", False),
        ("...\ngreen 42.2% 1,276\n...", False),
    ],
)
def test_output_must_be_real_and_hide_no_warning(runner, shown, is_real):
    assert runner["shows"](shown, PRINTED) == is_real


@pytest.mark.parametrize("ending", ["'a b'", "60%:80%", "a,b", "a && b", "a \\", "a # b", '"$HOME"'])
def test_a_command_must_suit_every_shell(runner, ending):
    with pytest.raises(AssertionError, match="Not every shell"):
        runner["Reader"]().follow("shell", f"fishframe kobe {ending}")
