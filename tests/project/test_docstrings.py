"""Every public function and class has a docstring in numpydoc form, and its examples run.

Each test is named after a public name, so `-k fishframe_hcr` or `-k fishframe.kobe` selects some.
"""

import ast
import doctest
import importlib
import inspect
import textwrap
import warnings
from functools import cached_property
from pathlib import Path

import attrs
import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import NumpyDocString

import fishframe as ff
from surface import MADE_BY_FISHFRAME, PLUGINS


def public_items():
    for package in ("fishframe", "fishframe.testing", *PLUGINS):
        module = importlib.import_module(package)
        for name in sorted(module.__all__):
            item = getattr(module, name)
            if inspect.isclass(item) or inspect.isfunction(item):
                yield f"{package}.{name}", item


PUBLIC = dict(public_items())
ONLY_ON_THE_SETTINGS_PAGE = {"VpaIndex"}
"""A plugin's classes of settings that are no components. Nothing adds their settings to their docstrings."""


def parsed(text):
    with warnings.catch_warnings(action="error"):  # numpydoc only warns of an unknown or a badly underlined section
        return NumpyDocString(inspect.cleandoc(text or ""))


def parameters_of(item):
    if inspect.isclass(item):
        has_constructor = attrs.has(item) or "__init__" in vars(item) or "__new__" in vars(item)
        if not has_constructor or item.__name__ in MADE_BY_FISHFRAME | ONLY_ON_THE_SETTINGS_PAGE:
            return []
    names = []
    for parameter in inspect.signature(item).parameters.values():
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        names.append(stars + parameter.name)
    is_private = {"projected"} if item is ff.BiomassSimulation else set()
    return [name for name in names if name != "self" and name not in is_private]


def faults_in(item, *, is_method=False):
    """What a docstring lacks. A method needs no example, and one without arguments needs only its summary."""
    doc = parsed(item.__doc__)
    if len(doc["Summary"]) != 1 or not doc["Summary"][0].endswith((".", "?")):
        yield "it must start with a summary of one line, which ends as a sentence does"

    parameters = parameters_of(item)
    described = [name.strip() for entry in doc["Parameters"] for name in entry.name.split(",")]
    if sorted(described) != sorted(parameters):
        yield f"its Parameters are {described}, but must be {parameters}"
    for entry in doc["Parameters"] + doc["Attributes"]:
        if not "".join(entry.desc).strip():
            yield f"{entry.name} has no description"

    returns_something = inspect.isroutine(item) and inspect.signature(item).return_annotation not in (None, "None")
    if returns_something and (parameters or not is_method):
        returned = doc["Returns"] + doc["Yields"]
        if not returned or not all(entry.desc for entry in returned):
            yield "it needs Returns, with a type and a description"

    if not is_method and not any(line.startswith(">>>") for line in doc["Examples"]):
        yield "it needs Examples"


def own_members(cls):
    """Its public methods and properties, without those that only fill in a parent's."""
    for name, member in vars(cls).items():
        if name.startswith("_") or any(hasattr(parent, name) for parent in cls.__bases__):
            continue
        if isinstance(member, property | cached_property) or inspect.isroutine(getattr(cls, name)):
            yield name, getattr(cls, name)


def repeats_its_settings(cls):
    has_settings = attrs.has(cls) and any("help" in field.metadata for field in attrs.fields(cls))
    written = ast.get_docstring(ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0])
    return has_settings and bool(parsed(written)["Parameters"])


def faults_of_class(cls):
    if repeats_its_settings(cls):
        yield "its settings are listed from their declarations, so it must have no Parameters of its own"
    for name, member in own_members(cls):
        if inspect.isroutine(member) and not isinstance(member, cached_property):
            yield from (f"{name}: {fault}" for fault in faults_in(member, is_method=True))
        elif not member.__doc__:
            yield f"{name}: it needs a docstring"


def run_examples(item):
    """Give doctest's account of the examples that fail. Each docstring starts with nothing imported."""
    members = [member for _, member in own_members(item)] if inspect.isclass(item) else []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failures = []
    for documented in (item, *members):
        text = documented.__doc__ or ""
        test = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, item.__name__, None, 0)
        assert not any(doctest.SKIP in example.options for example in test.examples), "Every example must run."
        runner.run(test, out=failures.append)
    return "".join(failures)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    item = PUBLIC[name]
    faults = list(faults_in(item))
    if inspect.isclass(item):
        faults += faults_of_class(item)
    assert faults == []


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ff.new_example(Path())
    plt.switch_backend("agg")
    failures = run_examples(PUBLIC[name])
    plt.close("all")
    if failures:
        pytest.fail(failures, pytrace=False)


def test_the_checks_see_each_kind_of_fault():
    def double(tonnes, factor=2) -> float:
        """No full stop

        Parameters
        ----------
        tonnes
        """

    def wrong():
        """Its example is wrong.

        Examples
        --------
        >>> 1 + 1
        3
        """

    assert len(list(faults_in(double))) == 5
    assert "Expected:\n    3\nGot:\n    2" in run_examples(wrong)


def test_help_lists_the_settings_of_a_users_component_before_its_examples():
    @attrs.frozen(kw_only=True)
    class Mine(ff.HCR):
        """A rule.

        Examples
        --------
        >>> 1
        1
        """

        tac: float = ff.setting(..., "The full TAC", unit="t", at_least=0)
        index: str = ff.setting("survey", "The index to follow")

    listed = "tac : required; t; at least 0\n    The full TAC.\nindex : default 'survey'\n    The index to follow."
    assert Mine.__doc__.startswith(f"A rule.\n\nParameters\n----------\n{listed}\n\nExamples\n")
