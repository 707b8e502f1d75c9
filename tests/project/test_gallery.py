"""Each script of the gallery runs at a small size, and its page lists the files that it writes."""

import ast
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SCRIPTS = ROOT / "examples" / "gallery"
SMALL = {
    "winker": "",
    "maunder": "--replicates 20",
    "davies_harley": "--replicates 20 --years 3",
    "iccat": "--replicates 2 --years 10",
    "morse": "--replicates 2 --years 3",
}
pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def test_every_script_is_run():
    assert {path.stem for path in SCRIPTS.glob("*.py")} == set(SMALL)


@pytest.mark.parametrize("script", SMALL)
def test_a_script_writes_the_figures_on_its_page_and_says_what_is_assumed(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main = runpy.run_path(str(SCRIPTS / f"{script}.py"))["main"]
    main([*SMALL[script].split(), "--workers", "1"])

    page = (ROOT / "docs" / "gallery" / f"{script.replace('_', '-')}.md").read_text(encoding="utf-8")
    listed = {tmp_path / script / name for name in re.findall(r"`([\w-]+\.png)`", page)}
    assert listed and {path for path in tmp_path.rglob("*") if path.is_file()} == listed
    assert re.search("Made-up data|are assumed|A reconstruction", capsys.readouterr().out)


@pytest.mark.parametrize("script", SMALL)
def test_a_script_imports_only_public_names(script):
    nodes = list(ast.walk(ast.parse((SCRIPTS / f"{script}.py").read_text(encoding="utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name for name in modules if name.startswith("fishframe")} <= {"fishframe", "fishframe_hcr"}
