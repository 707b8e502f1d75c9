"""Run R code in the current folder, or skip the test if R or a package that the code needs is missing."""

import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest


def run_r(code):
    """An error or a warning in R fails the test."""
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")
    if "install.packages" in code:
        pytest.skip("this R code installs a package, which a test must not do")
    for package in re.findall(r"library\((\w+)\)", code):
        if not _has_package(package):
            pytest.skip(f"the R package {package} is not installed")
    script = Path("example-script.R")
    script.write_text(f"options(warn = 2)\n{code}", encoding="utf-8")
    finished = _rscript(str(script))
    assert finished.returncode == 0, finished.stdout + finished.stderr


@cache
def _has_package(name):
    return _rscript("-e", f"library({name})").returncode == 0


def _rscript(*arguments):
    # R must find the `fishframe` of the Python that runs the tests.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        ["Rscript", "--vanilla", *arguments],
        env={**os.environ, "PATH": path},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
