"""Run the manual's examples: each page's Python blocks in order, and its TOML blocks as studies."""

import contextlib
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
from sybil import Sybil
from sybil.parsers.markdown import CodeBlockParser, PythonCodeBlockParser

import fishframe as ff
from fishframe.cli import main


def write_inputs():
    """Write the made-up inputs that the examples name, in the current folder."""
    tests = Path(__file__).parent.parent / "tests" / "support"
    runpy.run_path(str(tests / "spict_data.py"))["write_table"](Path("my-data.csv"))
    runpy.run_path(str(tests / "vpa_data.py"))["write_tables"](Path("my-tables"), noise=0.1, indices=6)
    write_model = runpy.run_path(str(tests / "ss3_model.py"))["write_model"]
    write_model(Path("my-run"))
    write_model(Path("other-run"), m=0.2)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("manual")):
        write_inputs()
        yield


def run_toml(example):
    """A block is a change to the study that `fishframe new study` writes, or to the one that its first line names."""
    first = example.parsed.partition("\n")[0]
    base = first.removeprefix("# in ") if first.startswith("# in ") else ff.new_study("base.toml", force=True)
    settings = tomllib.loads(example.parsed)
    ff.run(base, settings=settings, procedures=list(settings.get("procedures", ())) or None, replicates=2, workers=1)


def run_commands(example):
    for line in example.parsed.splitlines():
        words = shlex.split(line, comments=True)
        assert words[0] == "fishframe"
        with pytest.raises(SystemExit, match=r"^0$"):
            main(words[1:])


pytest_collect_file = Sybil(
    parsers=[PythonCodeBlockParser(), CodeBlockParser("toml", run_toml), CodeBlockParser("shell", run_commands)],
    pattern="*.md",
    fixtures=["scratch"],
).pytest()
