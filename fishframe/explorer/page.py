"""The explorer's page, as one text that holds its style, its scripts and BokehJS."""

import base64
import hashlib
import importlib.util
import json
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment

from fishframe.base.errors import InputError, missing_extra

_SCRIPTS = (
    "text",
    "choices",
    "sources",
    "judging",
    "table",
    "panels",
    "printing",
    "figures",
    "kobe",
    "controls",
    "settings",
    "actions",
    "main",
)
"""Our own scripts in `templates/`. They share one scope, in this order."""

_BOKEH_SCRIPTS = ("bokeh.min.js", "bokeh-api.min.js")


def require_extra() -> None:
    """Refuse to start without the libraries of the extra `explore`."""
    for library in ("bokeh", "tornado"):
        if importlib.util.find_spec(library) is None:
            raise InputError(f"{library} is not installed, so the explorer needs {missing_extra('explore')}")


def page_text(about: Mapping[str, Any], *, socket_host: str | None = None, packed: str = "") -> str:
    """The page gets its numbers from the server at `socket_host`, or else from `packed`, which it then holds.

    Its security policy lets only these scripts run, and lets them reach nothing but that server.
    """
    own_script = '"use strict";\n' + "\n".join(_template(f"{name}.js") for name in _SCRIPTS)
    scripts = [*map(_bokeh_script, _BOKEH_SCRIPTS), own_script]
    policy = [
        "default-src 'none'",
        f"script-src {' '.join(map(_hash, scripts))}",
        "style-src 'unsafe-inline'",
        "img-src data:",
        "base-uri 'none'",
        "form-action 'none'",
    ]
    if socket_host is not None:
        policy.append(f"connect-src ws://{socket_host}")
    template = Environment(autoescape=True).from_string(_template("explorer.html"))
    return template.render(
        title=about["title"],
        policy="; ".join(policy),
        style=_template("explorer.css"),
        about=json.dumps(about, allow_nan=False).replace("<", "\\u003c"),  # so that no name can end the element
        packed=packed,
        scripts=scripts,
    )


def _template(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


def _bokeh_script(name: str) -> str:
    """Bokeh's Python side takes a second to import, and only its scripts are needed."""
    spec = importlib.util.find_spec("bokeh")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "server" / "static" / "js" / name).read_text(encoding="utf-8")


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
