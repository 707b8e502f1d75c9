"""The manual builds as a site: no broken link, anchor or picture, and no page left out."""

import subprocess
import sys
from pathlib import Path

import pytest

import fishframe as ff


def test_the_site_builds_strictly_with_its_reference_pages(tmp_path):
    pytest.importorskip("mkdocs")
    config = Path(__file__).parents[2] / "mkdocs.yml"
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--config-file", config, "--site-dir", tmp_path]
    built = subprocess.run(command, capture_output=True, text=True, check=False, cwd=tmp_path)
    assert built.returncode == 0, built.stderr

    api, settings, commands = (
        (tmp_path / "reference" / f"{page}.html").read_text(encoding="utf-8")
        for page in ("api", "settings", "commands")
    )
    assert not [name for name in ff.__all__ if name[0] != "_" and f">{name}<" not in api]
    assert ">Lbspr<" in api
    assert "<td><code>stock_reference</code></td>" in api
    assert "&gt;&gt;&gt; import fishframe as ff" in api
    assert "------" not in api + settings
    assert "<code>effort_sigma</code>" in settings
    assert "<code>--exempt-catch FLEETS</code>" in commands
