"""Plugin packages: the one that `new plugin` writes, broken ones, and two with one name."""

import json
import sys
import tomllib
from importlib import invalidate_caches
from pathlib import Path

import pytest

import fishframe as ff
from fishframe.registry import discovery

RULE = """
import fishframe as ff

class Seven(ff.HCR):
    def advise(self, view):
        return ff.Advice(tac=7)

@ff.hookimpl
def fishframe_components():
    return {"constant-catch": Seven}
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a package on the path with its entry points, as pip would."""
    before = set(sys.modules)

    def installed(points, folder=tmp_path, **modules):
        for name, text in modules.items():
            (folder / f"{name}.py").write_text(text)
        info = folder / "theirs-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text("\n".join(["[fishframe]", *(f"{k} = {v}" for k, v in points.items())]))
        monkeypatch.syspath_prepend(folder)
        invalidate_caches()
        discovery._discover.cache_clear()

    yield installed
    discovery._discover.cache_clear()
    for name in set(sys.modules) - before:
        if str(tmp_path) in str(getattr(sys.modules[name], "__file__", "")):
            del sys.modules[name]


def test_a_new_plugin_is_listed_and_its_own_tests_pass(cli, install):
    code, out, _ = cli("new", "plugin", "Règle d'or", "--json")
    folder = Path(json.loads(out)["out"]).absolute()
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    assert (code, project["name"]) == (0, "fishframe-regle-d-or")
    install(project["entry-points"]["fishframe"], folder)

    (listed,) = json.loads(cli("plugins", "regle-d-or", "--json")[1])["plugins"]
    assert (listed["kind"], listed["package"]) == ("hcr", "fishframe_regle_d_or")
    ran = 0
    for file in (folder / "tests").iterdir():
        space = {"__file__": str(file), "__name__": file.stem}
        exec(compile(file.read_text(), file, "exec"), space)
        ran += len([test() for name, test in space.items() if name.startswith("test_")])
    assert ran == 4


@pytest.mark.parametrize(
    ("name", "cause"),
    [("hcr", "package fishframe_hcr"), ("f01", 'rule called "f01"'), ("鮪", "no name"), ("mine", "holds README.md")],
)
def test_a_new_plugin_hides_and_overwrites_nothing(cli, name, cause):
    Path("mine").mkdir()
    Path("mine/README.md").write_text("mine")
    code, _, error = cli("new", "plugin", name)
    assert (code, cause in error) == (2, True)
    assert [path.read_text() for path in Path().rglob("*.*")] == ["mine"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("import no_such_thing", "No module named 'no_such_thing'"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        (RULE.replace("@ff.hookimpl", ""), "answers no hook"),
        (RULE.replace("fishframe_components", "fishframe_component"), "unknown hook 'fishframe_component'"),
        (RULE.replace(": Seven}", ": Seven, 'other': Seven()}"), '"other" must be a class'),
        (RULE.replace('{"constant-catch": Seven}', "1 / 0"), "ZeroDivisionError"),
    ],
)
def test_a_broken_plugin_is_named_and_skipped(cli, install, text, cause):
    usual = cli("plugins", "--json")[1]
    install({"broken": "broken"}, broken=text)
    code, out, error = cli("plugins", "--json")
    assert (code, out) == (0, usual)
    assert "the plugin broken is skipped" in error and cause in error and "uninstall theirs" in error
    with pytest.raises(ff.InputError, match="may be in a plugin that failed to load: broken"):
        discovery.find("hcr", "seven")


LAZY = """
import fishframe as ff

@ff.hookimpl
def fishframe_components():
    return ff.LazyComponents({"hcr": {"seven": "lazy_rules:Seven"}})
"""


def test_a_lazy_component_is_imported_only_when_it_is_asked_for(install):
    install({"lazy": "lazy"}, lazy=LAZY, lazy_rules=RULE)
    assert "seven" in discovery.names("hcr")
    assert discovery.name_of(discovery.find("hcr", "constant-catch")) == "constant-catch"
    assert discovery.entries("reader")
    assert "lazy_rules" not in sys.modules
    seven = discovery.find("hcr", "seven")
    assert seven is sys.modules["lazy_rules"].Seven
    assert discovery.name_of(seven) == "seven"


@pytest.mark.parametrize(
    ("main", "rules", "cause"),
    [
        (LAZY, "import no_such_thing", "No module named 'no_such_thing'"),
        (LAZY, "Seven = 7", "lazy_rules:Seven is none"),
        (LAZY, "from fishframe_hcr import ConstantF as Seven", 'written as "fishframe_hcr.constant:ConstantF"'),
        (LAZY.replace('"hcr"', '"reader"'), RULE, 'of the kind "reader"'),
    ],
)
def test_a_lazy_plugin_that_is_broken_is_named_and_skipped(cli, install, main, rules, cause):
    usual = cli("plugins", "--json")[1]
    install({"lazy": "lazy"}, lazy=main, lazy_rules=rules)
    code, out, error = cli("plugins", "--json")
    assert (code, out) == (0, usual)
    assert error.count("the plugin lazy is skipped") == 1 and cause in error
    with pytest.raises(ff.InputError, match="may be in a plugin that failed to load: lazy"):
        discovery.find("hcr", "seven")


def test_two_with_one_name_are_reported_and_either_can_be_chosen(cli, install, monkeypatch):
    install({"hcr": "rival"}, rival=RULE)  # even the entry point's name is a built-in one's
    code, out, error = cli("plugins", "constant-catch", "--json")
    assert [row["package"] for row in json.loads(out)["plugins"]] == ["fishframe_hcr", "rival"]
    assert code == 0 and 'Write "fishframe_hcr:constant-catch" or "rival:constant-catch"' in error

    def run(rule):
        settings = {"procedures": {"constant": {"rule": rule}}, "years": 1}
        return ff.run(study, settings=settings, procedures=["constant"], replicates=1, workers=1)

    study = ff.new_study("study.toml")
    with pytest.raises(ff.InputError, match=r"procedures.constant.rule.type: fishframe_hcr and rival each offer"):
        run({"type": "constant-catch"})
    assert (run({"type": "rival:constant-catch"}).tac == 7).all()
    assert (run({"type": "fishframe_hcr:constant-catch", "tac": 8}).tac == 8).all()
    monkeypatch.setenv("FISHFRAME_PREFER", "other,rival")
    results = run({"type": "constant-catch"})
    assert (results.tac == 7).all()
    assert 'type = "rival:constant-catch"' in results.attrs["study"]
