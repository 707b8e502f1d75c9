"""The tree keeps the shape that the contributors' page describes."""

import ast
import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CORE = ROOT / "fishframe"
pytestmark = pytest.mark.skipif(not CORE.is_dir(), reason="the tests were copied away from the checkout")


def test_no_folder_of_the_core_has_more_than_15_modules():
    counts = Counter(path.parent for path in CORE.rglob("*.py"))
    assert len(counts) > 20
    assert {folder: count for folder, count in counts.items() if count > 15} == {}


def test_the_picture_shows_the_layers_that_are_enforced():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
    enforced = [name.strip() for layer in contracts[0]["layers"] for name in layer.split("|")]
    drawn = re.findall(r'class="layer"[^>]*>(\w+)<', (ROOT / "docs" / "pictures" / "layers.svg").read_text("utf-8"))
    assert drawn == [name for name in enforced if not name.startswith("_") and name != "data"]


@pytest.mark.parametrize("page", ["contributing.md", "methods/papers.md"])
def test_the_code_that_a_page_names_exists(page):
    paths = re.findall(r"`(\w+/[\w/]*(?:\.\w+)?)`", (ROOT / "docs" / page).read_text("utf-8"))
    generated = {"build/compare", "site/"}
    assert len(paths) > 20
    roots = (ROOT, CORE, ROOT / "plugins")
    assert [path for path in paths if path not in generated and not any((root / path).exists() for root in roots)] == []


def test_only_the_command_line_spells_an_option_with_dashes():
    spelt = []
    for path in [*CORE.rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
        if not path.is_relative_to(CORE / "cli"):
            spelt += [(path.name, text) for text in texts if re.search(r"(^|[ (])--[a-z]", str(text))]
    # An option of uv is spelt the same for every reader, so `option` has nothing to choose there.
    assert [(name, text) for name, text in spelt if not text.endswith("uv pip install --python ")] == []
