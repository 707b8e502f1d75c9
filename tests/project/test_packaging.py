"""What an installed fishframe must hold, and what it must not load."""

import os
import re
import subprocess
import sys
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

import pytest
from packaging.version import Version

import fishframe as ff


def test_every_package_says_that_it_is_typed():
    packages = distribution("fishframe").read_text("top_level.txt").split()
    assert {"fishframe", "fishframe_kernels", "fishframe_hcr"} <= set(packages)
    assert [name for name in packages if not (files(name) / "py.typed").is_file()] == []


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "fishframe", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "xarray", "matplotlib", "joblib", "pluggy"}


def test_the_citation_is_of_this_version_or_of_the_release_before_it():
    if not (file := Path(__file__).parents[2] / "CITATION.cff").exists():
        pytest.skip("the tests were copied out of the checkout")
    cited = Version(re.search(r"^version: (.+)$", file.read_text(encoding="utf-8"), re.MULTILINE)[1])
    version = Version(ff.__version__)
    assert not cited.is_prerelease
    assert cited < version if version.is_devrelease else cited == version


BUILD_WITHOUT_CYTHON = """
import runpy, Cython.Build
Cython.Build.cythonize = lambda modules, **options: modules
runpy.run_path("setup.py", run_name="__main__")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="MSVC is not chosen by the variable CC")
def test_a_missing_compiler_is_reported_in_a_few_lines_with_the_remedy(tmp_path):
    root = Path(__file__).parents[2]
    if not (root / "setup.py").exists():
        pytest.skip("the tests were copied out of the checkout")
    command = [sys.executable, "-c", BUILD_WITHOUT_CYTHON, "build", "--build-base", tmp_path]
    environment = os.environ | {"CC": str(tmp_path / "no-compiler")}
    built = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True, check=False)
    assert built.returncode == 1
    assert "fishframe needs a C compiler" in built.stderr
    assert ("xcode-select --install" if sys.platform == "darwin" else "apt install gcc") in built.stderr
    assert len((built.stdout + built.stderr).splitlines()) < 15
