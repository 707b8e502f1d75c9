"""The key of stored work: it changes with all that the numbers depend on, or else it is random and says why."""

import importlib
import os
import sys
import types
from pathlib import Path

import attrs
import pytest

import fishframe as ff
from fishframe.execution.cache_key import KeyMaker
from fishframe.execution.dependencies import Dependencies
from fishframe.registry.discovery import Entry
from interrupted import Watched


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # `as_script` replaces it
    yield
    for name in ("my_rules", "my_sums"):
        sys.modules.pop(name, None)


def key_of(value, *ignored):
    """A key that is not random."""
    key = KeyMaker(Dependencies(ignored)).key(value)
    assert not key.why_afresh
    return key.digest


def why_afresh(value):
    first, second = (KeyMaker(Dependencies()).key(value) for _ in range(2))
    assert first.digest != second.digest
    return first.why_afresh


def as_script(text):
    """Run the text as Python runs a script, and give its module."""
    path = Path("script.py").absolute()
    path.write_text(text)
    script = sys.modules["__main__"] = types.ModuleType("__main__")
    script.__file__ = str(path)
    exec(compile(text, path, "exec"), vars(script))
    return script


def write(name, text, when=1):
    Path(name).write_text(text)
    os.utime(name, when and (when, when))


@attrs.frozen(kw_only=True)
class Reads(Watched):
    table: Path


@pytest.mark.parametrize(
    ("given", "changed"), [("a.csv", "a.csv"), (".", "deep/a.csv"), ("deep/Report.sso", "deep/covar.sso")]
)
def test_an_input_file_counts_by_its_content_and_not_by_its_date(given, changed):
    Path("data/deep").mkdir(parents=True)
    for name in ("a.csv", "deep/a.csv", "deep/Report.sso", "deep/covar.sso"):
        Path("data", name).write_text("1")

    def key():
        return key_of(Reads(table=Path("data", given)), Path("data/out"))

    file, before = Path("data", changed), key()
    os.utime(file, (1, 1))
    Path("data/out").mkdir()
    Path("data/out/metrics.csv").touch()
    assert key() == before
    file.write_text("2")
    os.utime(file, (1, 1))
    assert key() != before


def test_any_reader_says_which_files_its_run_has(monkeypatch):
    class Pairs(ff.Reader):
        def finds(self, path):
            return path.suffix == ".rep"

        def read(self, path):
            raise NotImplementedError

        def files(self, path):
            return [path, path.with_suffix(".par")]

    monkeypatch.setattr("fishframe.execution.digests.entries", lambda _: [Entry("reader", "pairs", "mine", Pairs)])
    for name in ("a.rep", "a.par", "b.par"):
        write(name, "1")
    before = key_of(Path("a.rep"))
    write("b.par", "2")
    assert key_of(Path("a.rep")) == before
    write("a.par", "2")
    assert key_of(Path("a.rep")) != before


def test_a_run_still_counts_if_the_results_are_written_into_its_folder():
    Path("grid/run").mkdir(parents=True)
    write("grid/run/Report.sso", "1")
    before = key_of(Path("grid"), Path("grid/run"))
    write("grid/run/metrics.csv", "1")
    assert key_of(Path("grid"), Path("grid/run")) == before
    write("grid/run/Report.sso", "2")
    assert key_of(Path("grid"), Path("grid/run")) != before


SCRIPT = """
import dataclasses, functools, attrs, numpy as np, pandas as pd, fishframe as ff
SHARE, TABLE, FRAME, NAMES = 0.5, np.ones(3), pd.DataFrame({"a": [1.0, 6.0]}), {"x", "y"}
@functools.cache
def helper(power=2): return SHARE ** power
@dataclasses.dataclass
class Step: size: int = 7
@attrs.frozen
class Other: level: int = 9
class Base(ff.HCR):
    floor = 10
@attrs.frozen(kw_only=True)
class Rule(Base):
    @functools.cached_property
    def extra(self): return 11
    @property
    def more(self): return open("limits.csv").read()
    def advise(self, view):
        return [helper() * TABLE + FRAME.a + Step().size + Other().level + 13 for _ in NAMES]
"""


def test_the_key_follows_a_scripts_class_to_all_that_it_uses():
    def key(text):
        return key_of(as_script(text).Rule())

    Path("limits.csv").write_text("1")
    first = key(SCRIPT)
    assert key(SCRIPT) == first
    assert key(f"# a note\n{SCRIPT}") != first  # the whole file counts
    changes = {"0.5": "0.6", "ones": "zeros", "6.0": "5.0", '"y"': '"z"', "=2": "=3", "* TABLE": "/ TABLE"}
    for old, new in (changes | {str(n): "0" for n in (7, 9, 10, 11, 13)}).items():
        assert key(SCRIPT.replace(old, new)) != first, old
    Path("limits.csv").write_text("2")
    assert key(SCRIPT) != first


IMPORTS = """
import attrs, collections, dataclasses, enum, functools, os, sys, typing, fishframe as ff
from os import environ as variables
"""
WAYS_TO_USE_A_NUMBER = {
    "global": "def rule(): return X",
    "global of a helper": "def helper(): return [X for _ in 'a']\ndef rule(): return helper()",
    "global of a cached helper": "@functools.cache\ndef helper(): return X\ndef rule(): return helper()",
    "default": "def rule(x=X): return x",
    "keyword default": "def rule(*, x=X): return x",
    "closure": "def make(x): return lambda: x\nrule = make(X)",
    "partial": "rule = functools.partial(pow, X)",
    "attribute of a function": "def rule(): return rule.x\nrule.x = X",
    "choice of lambda": "rule = (lambda: 5) if X == 1 else (lambda: 6)",
    "choice of branch": "if X == 1:\n  def rule(): return 5\nelse:\n  def rule(): return 6",
    "class made in a loop": "by = {}\nfor x in (1, 2):\n  class Rule: share = x\n  by[x] = Rule\nrule = by[X]",
    "class made by type": "rule = type('Rule', (ff.HCR,), {'share': X})",
    "static method": "class rule:\n  @staticmethod\n  def f(): return X",
    "class method": "class rule:\n  @classmethod\n  def f(cls): return X",
    "special method": "@dataclasses.dataclass\nclass rule:\n  def __call__(self): return X",
    "cached property": "@attrs.frozen\nclass rule:\n  @functools.cached_property\n  def f(self): return X",
    "attrs default": "@attrs.frozen\nclass rule: x: int = X",
    "dataclass default": "@dataclasses.dataclass(slots=True, frozen=True)\nclass rule: x: int = X",
    "named tuple default": "class rule(typing.NamedTuple): x: int = X",
    "enum": "class rule(enum.Enum): A = X",
    "undeclared attribute": "class Rule(ff.Limits): pass\nrule = Rule()\nobject.__setattr__(rule, 'x', X)",
    "another module": "import my_sums\nmy_sums.x = X\ndef rule(): return getattr(my_sums, 'x')",
}


@pytest.mark.parametrize("way", WAYS_TO_USE_A_NUMBER)
def test_a_number_that_a_script_reads_from_outside_is_in_the_key(way):
    write("my_sums.py", "x = 0")
    keys = []
    for number in "112":
        write("number", number)
        keys.append(
            key_of(
                as_script(f"{IMPORTS}\nwith open('number') as f: X = int(f.read())\n{WAYS_TO_USE_A_NUMBER[way]}").rule
            )
        )
    assert keys[0] == keys[1] != keys[2]


@pytest.mark.parametrize("reads", ["os.environ['SH' + name]", "os.getenv(name)", "variables[name]", "sys.argv[1]"])
def test_what_a_function_reads_of_the_environment_or_the_arguments_is_in_the_key(reads, monkeypatch):
    rule = as_script(f"{IMPORTS}\ndef rule(name): return {reads}").rule
    keys = []
    for share in "112":
        monkeypatch.setenv("SHARE", share)
        monkeypatch.setattr(sys, "argv", ["script.py", share])
        keys.append(key_of(rule))
    assert keys[0] == keys[1] != keys[2]


def test_a_key_is_whole_whatever_keys_were_made_before_it():
    script = as_script("X = 1\ndef first(): return X, second\ndef second(): return first")
    keys = []
    for script.X in (1, 2):
        maker = KeyMaker(Dependencies())
        maker.key(script.first)
        keys.append(maker.key(script.second))
    assert keys[0] != keys[1]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("exec('def rule(): pass')", "rule has no source file"),
        ("class rule: pass\ndel __file__", "rule has no source file"),
        ("import threading\nLOCK = threading.Lock()\ndef rule(): return LOCK", "uses a lock"),
        ("def rule(name): return globals()[name]", "rule calls globals"),
        ("def rule():\n  import my_sums", "rule imports my_sums itself"),
    ],
)
def test_what_cannot_be_known_makes_a_random_key(text, reason):
    write("my_sums.py", "x = 1")
    assert reason in why_afresh(as_script(text).rule)


def test_a_script_that_was_edited_while_it_ran_is_not_taken_for_the_new_one():
    rule = as_script("def rule(): return 1").rule
    write("script.py", "def rule(): return 2")
    assert "script.py has changed since Python read rule" in why_afresh(rule)


def test_the_key_covers_a_packages_files_and_tells_code_in_memory_from_code_on_disk():
    Path("my_rules").mkdir()
    write("my_rules/__init__.py", "import fishframe as ff, my_sums\nclass Mine(ff.Limits):\n  def f(self):\n    pass")
    write("my_rules/table.csv", "1")
    write("my_sums.py", "x = 1")
    module = importlib.import_module("my_rules")
    keys = [key_of(module.Mine())]
    assert key_of(module.Mine()) == keys[0]
    for name, when in (("my_rules/table.csv", 1), ("my_sums.py", 1), ("my_rules/__init__.py", None)):
        write(name, Path(name).read_text() + "\n2", when)
        keys.append(key_of(module.Mine()))
    keys.append(key_of(importlib.reload(module).Mine()))
    assert len(set(keys)) == 5


def test_the_key_covers_the_core_the_kernels_and_just_the_plugins_in_use():
    dependencies = Dependencies()
    assert not KeyMaker(dependencies).key(ff.load_study("tropical-tuna").only(procedures=["index"])).why_afresh
    assert set(dependencies.code) == {"fishframe", "fishframe_kernels", "fishframe_hcr", "fishframe_tuna"}
    assert "fishframe_tuna/tropical/tables/catches.csv" in dependencies.code["fishframe_tuna"]
    assert any(name.endswith((".so", ".pyd")) for name in dependencies.code["fishframe_kernels"])


@pytest.mark.parametrize("name", ["tropical-tuna", "bluefin"])
def test_a_built_in_study_has_the_same_key_each_time(name):
    assert key_of(ff.load_study(name)) == key_of(ff.load_study(name))
