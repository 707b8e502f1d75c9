"""Run the manual's examples: each page's Python blocks in order, and its TOML blocks as studies."""

import contextlib
import re
import shlex
import tomllib
from functools import partial
from pathlib import Path

import pytest
from sybil import Sybil
from sybil.parsers.markdown import CodeBlockParser, PythonCodeBlockParser

import fishframe as ff
from fishframe.cli import main
from r_session import run_r
from tutorial_runner import LANGUAGES, Reader


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("manual")):
        ff.new_example(".")
        yield


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """A tutorial starts in an empty folder."""
    with contextlib.chdir(tmp_path_factory.mktemp("tutorial")):
        yield Reader()


def follow_tutorial(language, example):
    example.namespace["reader"].follow(language, example.parsed)


def run_toml(example):
    """A block is a change to the study that `fishframe new study` writes, or to the one that its first line names.

    If that line is only the name of a file, the block is that whole file, and later examples run it.
    If it is "# add to FILE", the block is added to the end of that file, as a reader would add it.
    """
    first = example.parsed.partition("\n")[0]
    if name := re.fullmatch(r"# (\S+\.toml)", first):
        Path(name[1]).write_text(example.parsed, encoding="utf-8")
        ff.load_study(name[1])
        return
    settings = tomllib.loads(example.parsed)
    procedures = list(settings.get("procedures", ())) or None
    if name := re.fullmatch(r"# add to (\S+\.toml)", first):
        study = Path(name[1])
        study.write_text(f"{study.read_text(encoding='utf-8')}\n{example.parsed}", encoding="utf-8")
        ff.run(study, procedures=procedures, replicates=2, workers=1)
        return
    base = first.removeprefix("# in ") if first.startswith("# in ") else ff.new_study("base.toml", force=True)
    ff.run(base, settings=settings, procedures=procedures, replicates=2, workers=1)


def run_commands(example):
    for line in example.parsed.splitlines():
        words = shlex.split(line, comments=True)
        assert words[0] == "fishframe"
        with pytest.raises(SystemExit, match=r"^0$"):
            main(words[1:])


def run_r_block(example):
    """Each block has an R session of its own. It is skipped if R, or a package that it loads, is missing."""
    run_r(example.parsed)


pages = Sybil(
    parsers=[
        PythonCodeBlockParser(),
        CodeBlockParser("toml", run_toml),
        CodeBlockParser("shell", run_commands),
        CodeBlockParser("r", run_r_block),
    ],
    pattern="*.md",
    exclude="tutorials/*.md",
    fixtures=["scratch"],
)
tutorials = Sybil(
    parsers=[CodeBlockParser(language, partial(follow_tutorial, language)) for language in LANGUAGES],
    pattern="tutorials/*.md",
    fixtures=["reader"],
)
pytest_collect_file = (pages + tutorials).pytest()
