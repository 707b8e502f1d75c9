"""What the generated reference pages share: the built-in plugins, and text, tables and docstrings as Markdown."""

import inspect
import itertools
import re
from collections.abc import Iterator
from importlib.metadata import distribution
from typing import Any

from numpydoc.docscrape import NumpyDocString

PLUGINS = sorted(
    point.module
    for point in distribution("fishframe").entry_points.select(group="fishframe")
    if point.module.startswith("fishframe_")
)
LISTS_OF_NAMES = {"Parameters": "Parameter", "Attributes": "Attribute"}


def as_text(text: object) -> str:
    """What Markdown or HTML would take for its own stays text, except in code."""
    parts = str(text).split("`")
    parts[::2] = [part.replace("<", "&lt;").replace("|", r"\|").replace("*", r"\*") for part in parts[::2]]
    return "`".join(parts)


def on_one_line(lines: list[str]) -> str:
    return " ".join(" ".join(lines).split())


def table(headings: list[str], rows: list[Any]) -> str:
    lines = []
    for row in (headings, ["---"] * len(headings), *rows):
        cells = [on_one_line([as_text(cell)]) for cell in row]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _parsed(item: Any) -> NumpyDocString:
    return NumpyDocString(inspect.cleandoc(item.__doc__ or ""))


def description(item: Any) -> Iterator[str]:
    """The part of a docstring that comes before its sections."""
    doc = _parsed(item)
    yield as_text("\n".join(doc["Summary"]))
    yield as_text("\n".join(doc["Extended Summary"]))


def sections(item: Any, *, with_parameters: bool = True) -> Iterator[str]:
    """The numpydoc sections of a docstring."""
    doc = _parsed(item)
    for section, heading in LISTS_OF_NAMES.items():
        if doc[section] and (with_parameters or section != "Parameters"):
            yield table([heading, "Meaning"], [_row(entry) for entry in doc[section]])
    for section in ("Returns", "Yields", "Raises"):
        for entry in doc[section]:
            name = f"`{entry.name}`, " if entry.name else ""
            yield f"**{section}** {name}`{entry.type}`. " + as_text("\n".join(entry.desc))
    yield as_text("\n".join(doc["Notes"]))
    if doc["Examples"]:
        yield "**Example**"
        yield from _examples(doc["Examples"])
    if doc["References"]:
        yield "**References**"
        references = re.split(r"\.\. \[\w+\]", on_one_line(doc["References"]))
        yield "\n".join(f"- {as_text(reference.strip())}" for reference in references if reference)


def _row(entry: Any) -> list[str]:
    names = ", ".join(f"`{name.strip()}`" for name in entry.name.split(","))
    facts = f" ({entry.type})" if entry.type else ""
    return [names, on_one_line(entry.desc) + facts]


def _examples(lines: list[str]) -> Iterator[str]:
    """A paragraph that starts with a prompt is code, and any other is text."""
    for has_text, paragraph in itertools.groupby(lines, key=lambda line: bool(line.strip())):
        if has_text:
            text = "\n".join(paragraph)
            yield f"```text\n{text}\n```" if text.startswith(">>>") else as_text(text)
