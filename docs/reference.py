"""A hook for mkdocs that writes the three reference pages from the installed package, so they cannot go stale."""

import inspect
import json
import re
import typing
from collections.abc import Iterator
from typing import Any

import attrs
import typer.main

import fishframe as ff
import fishframe.testing
from fishframe.cli import app
from fishframe.components.settings import Component
from fishframe.registry.building import annotations
from fishframe.registry.discovery import entries
from fishframe.registry.listing import settings_of


def on_files(files: Any, config: Any) -> Any:
    from mkdocs.structure.files import File

    for name, page in (("commands.md", commands), ("settings.md", settings), ("api.md", api)):
        files.append(File.generated(config, name, content="\n\n".join(page()) + "\n"))
    return files


def _text(text: object) -> str:
    """Angle brackets and bars stay text, except in code."""
    parts = str(text).split("`")
    parts[::2] = [part.replace("<", "&lt;").replace("|", r"\|") for part in parts[::2]]
    return "`".join(parts)


def _table(headings: list[str], rows: list[list[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(_text, line)) + " |" for line in lines)


def commands() -> Iterator[str]:
    def described(name: str, command: Any) -> Iterator[str]:
        if hasattr(command, "commands"):
            for own, inner in command.commands.items():
                yield from described(f"{name} {own}", inner)
            return
        rows: list[list[object]] = []
        for one in command.params:
            words = [one.opts[0]] * (one.param_type_name == "option") + [one.metavar or ""]
            rows.append([f"`{' '.join(words).strip()}`", (one.help or "") + " Required." * one.required])
        yield from (f"## {name}", _text(command.help), _table(["", "Meaning"], rows))

    yield "# Commands"
    yield from described("fishframe", typer.main.get_command(app))


def settings() -> Iterator[str]:
    yield "# Settings"
    yield "Every key of a [study file](study-files.md), and of `--set`. A part with a `type` has that type's settings."
    seen: set[type] = set()

    def section(title: str, cls: type) -> Iterator[str]:
        seen.add(cls)
        rows: list[list[object]] = []
        for one in settings_of(cls):
            default = "" if one["default"] in (None, {}, []) else f"`{json.dumps(one['default'], default=str)}`"
            rows.append([f"`{one['name']}`", "required" if one["required"] else default])
            rows[-1] += [one["unit"], one["allowed"], one["help"]]
        yield from (f"### {title}", _text(inspect.getdoc(cls) or ""))
        if rows:
            yield _table(["Setting", "Default", "Unit", "Allowed", "Meaning"], rows)
        for inner in dict.fromkeys(part for hint in annotations(cls).values() for part in _plain_parts(hint)):
            if inner not in seen:
                yield from section(inner.__name__, inner)

    yield "## The study"
    yield from section("Study", ff.Study)
    for kind in dict.fromkeys(entry.kind for entry in entries()):
        own = [entry for entry in entries() if entry.kind == kind]
        yield f"## {kind}"
        if isinstance(own[0].item, type):
            for entry in own:
                yield from section(f'type = "{entry.name}"', entry.item)
        else:
            yield _table(["Name", "Meaning"], [[f"`{entry.name}`", entry.summary] for entry in own])


def _plain_parts(hint: Any) -> Iterator[type]:
    """The classes of settings within a type that are not chosen by a `type`."""
    if isinstance(hint, type) and attrs.has(hint) and not issubclass(hint, Component):
        yield hint
    for inner in typing.get_args(hint):
        yield from _plain_parts(inner)


def api() -> Iterator[str]:
    yield "# Python"
    yield "These are all the public names. Components take their [settings](settings.md) as keywords."
    for module in (ff, fishframe.testing):
        yield f"## {module.__name__}"
        for name in sorted((name for name in module.__all__ if name[0] != "_"), key=lambda name: (name < "a", name)):
            item = getattr(module, name)
            if inspect.ismodule(item):
                continue
            yield f"### {name}"
            yield from _described(name, item)
            for own, member in vars(item).items() if isinstance(item, type) else ():
                if own[0] != "_" and isinstance(member, property | classmethod | type(api)):
                    yield from _described(f"{name}.{own}", getattr(item, own))


def _described(name: str, item: Any) -> Iterator[str]:
    signature = ""
    if inspect.isroutine(item) or (isinstance(item, type) and not issubclass(item, Exception)):
        signature = re.sub(r"\b(?:[a-z_]+\.)+(?=\w)|<class '|'>", "", str(inspect.signature(item)))
        signature = signature.replace("ndarray[tuple[Any, ...], dtype[float64]]", "Array").replace(" = NOTHING", " = ...")
    yield f"`{name}{signature.removesuffix(' -> None')}`"
    if inspect.isroutine(item) or isinstance(item, type | property):
        yield _text(inspect.getdoc(item) or "")
