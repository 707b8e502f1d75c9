"""A message names an argument as its reader would type it: in Python, or on the command line."""

import ast
import re
import string
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.main import get_command

import fishframe as ff
from fishframe.base.options import option, option_place, spelled_with
from fishframe.cli import app
from fishframe.cli.spelling import CommandLineSpelling
from ss3_files import write_run

WORDS = st.text(string.ascii_letters + string.digits + " ._-", min_size=1)
VALUES = st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | WORDS


@pytest.mark.parametrize(
    ("name", "value", "in_python", "on_the_command_line"),
    [
        ("out", None, "`out`", "--out"),
        ("method", "point", 'method="point"', "--method point"),
        ("skip_unreadable", True, "skip_unreadable=True", "--skip-unreadable"),
        ("seed", 0, "seed=0", "--seed 0"),
        ("replicates", 1, "replicates=1", "--replicates 1"),
        ("target", "ssb > ssb_msy", 'target="ssb > ssb_msy"', '--target "ssb > ssb_msy"'),
        ("settings", {"years": 5}, 'settings={"years": 5}', "--set years=5"),
        ("settings", {"years": ...}, 'settings={"years": ...}', "--set years"),
        ("settings", {"a": True, "b": "x"}, 'settings={"a": True, "b": "x"}', "--set a=true --set b=x"),
    ],
)
def test_each_reader_gets_their_own_spelling(name, value, in_python, on_the_command_line):
    assert option(name, value) == in_python
    with spelled_with(CommandLineSpelling()):
        assert option(name, value) == on_the_command_line


def test_a_place_is_the_bare_name():
    assert option_place("share_years") == "share_years"
    with spelled_with(CommandLineSpelling()):
        assert option_place("share_years") == "--share-years"


@given(VALUES | st.dictionaries(WORDS, VALUES))
def test_pythons_spelling_reads_back_as_the_value(value):
    name, _, code = option("settings", value).partition("=")
    assert (name, ast.literal_eval(code)) == ("settings", value)


@pytest.mark.parametrize(
    ("command", "name"),
    [("run", "settings"), ("tune", "between"), ("kobe", "skip_unreadable"), ("new study", "source")],
)
def test_the_command_lines_spelling_is_an_option_that_exists(command, name):
    definition = get_command(app)
    for word in command.split():
        definition = definition.commands[word]
    assert CommandLineSpelling().place(name) in [flag for parameter in definition.params for flag in parameter.opts]


def test_pythons_spelling_is_back_after_an_error():
    with pytest.raises(ZeroDivisionError), spelled_with(CommandLineSpelling()):
        raise ZeroDivisionError
    assert option("out") == "`out`"


def test_another_thread_spells_as_the_command_does():
    with spelled_with(CommandLineSpelling()), ThreadPoolExecutor(1) as pool:
        assert pool.submit(option, "out").result() == "--out"


def test_one_mistake_is_put_in_both_spellings(cli, tmp_path):
    write_run(tmp_path / "grid/good")
    (write_run(tmp_path / "grid/bad") / "Report.sso").write_text("")
    assert "--skip-unreadable leaves such runs out" in cli("kobe", "grid")[2]
    with pytest.raises(ff.InputError, match=re.escape("skip_unreadable=True leaves such runs out")):
        ff.kobe("grid")
