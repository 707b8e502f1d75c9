"""A hook for mkdocs that writes the three reference pages from the installed package, so they cannot go stale."""

import ast
import importlib
import inspect
import itertools
import json
import textwrap
import typing
from collections import Counter
from collections.abc import Iterator
from typing import Any

import attrs
import typer.main
from mkdocs.structure.files import File

import fishframe as ff
import fishframe.testing
from fishframe.base.settings import Component
from fishframe.cli import app
from fishframe.registry.building import annotations
from fishframe.registry.discovery import entries
from fishframe.registry.listing import settings_of

PLUGINS = [f"fishframe_{name}" for name in ("hcr", "spict", "ss3", "tuna", "uncertainty", "vpa")]
KINDS = {
    "operating-model": "Operating models",
    "stock": "Stocks",
    "recruitment": "Recruitment",
    "fleet": "Fleets",
    "selectivity": "Selectivity",
    "estimation-model": "Estimators",
    "hcr": "Rules",
    "uncertainty-method": "Uncertainty methods",
}


def on_files(files: Any, config: Any) -> Any:
    listed = Settings()
    for name, page in (("commands.md", commands()), ("settings.md", listed.page()), ("api.md", api(listed.titles))):
        files.append(File.generated(config, name, content="\n\n".join(page) + "\n"))
    return files


def _text(text: object) -> str:
    """What Markdown or HTML would take for its own stays text, except in code."""
    parts = str(text).split("`")
    parts[::2] = [part.replace("<", "&lt;").replace("|", r"\|").replace("*", r"\*") for part in parts[::2]]
    return "`".join(parts)


def _doc(item: Any) -> str:
    return _text(inspect.cleandoc(item.__doc__ or ""))


def _table(headings: list[str], rows: list[Any]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(" ".join(_text(cell).split()) for cell in line) + " |" for line in lines)


def commands() -> Iterator[str]:
    def found(name: str, command: Any) -> Iterator[tuple[str, Any]]:
        if not hasattr(command, "commands"):
            yield name, command
        for own, inner in getattr(command, "commands", {}).items():
            yield from found(f"{name} {own}".strip(), inner)

    def row(one: Any) -> tuple[str, str]:
        words = [one.opts[0]] * (one.param_type_name == "option") + [one.metavar or ""]
        return f"`{' '.join(words).strip()}`", (one.help or "") + " Required." * one.required

    every = dict(found("", typer.main.get_command(app)))
    uses = Counter(row(one) for command in every.values() for one in command.params if one.param_type_name == "option")
    shared = [one for one, count in uses.items() if count >= 5]
    yield from ("# Commands", "`fishframe COMMAND --help` prints the same. Several commands share these options:")
    yield _table(["Option", "Meaning"], shared)
    for name, command in every.items():
        rows = [row(one) for one in command.params]
        yield from (f"## {name}", _text(command.help))
        yield _table(["Argument", "Meaning"], [one for one in rows if one not in shared])
        if also := [one[0] for one in rows if one in shared]:
            yield f"Also {', '.join(also)}."


class Settings:
    """Each class of settings is listed once, and so is each setting that several inherit."""

    def __init__(self) -> None:
        self.titles: dict[type, str] = {}
        self.first_in: dict[tuple[str, ...], type] = {}

    def page(self) -> Iterator[str]:
        yield "# Settings"
        yield "The keys of a [study file](study-files.md), which `--set` takes too. A part's `type` decides its others."
        yield "## The study"
        yield from self.section("Study", ff.Study)
        for kind, heading in KINDS.items():
            yield f"## {heading}"
            for entry in entries():
                if entry.kind == kind and entry.item.__module__.partition(".")[0] in ("fishframe", *PLUGINS):
                    yield from self.section(f'type = "{entry.name}"', entry.item)

    def section(self, title: str, cls: type) -> Iterator[str]:
        self.titles[cls] = title
        fields = {field.alias: field for field in attrs.fields(cls)}
        rows, inherited, inner = [], {}, []
        for one in settings_of(cls):
            field = fields[one["name"]]
            first = self.first_in.setdefault((one["name"], one["help"], repr(one["default"])), cls)
            if first is not cls and field.inherited:
                inherited.setdefault(first, []).append(f"`{one['name']}`")
                continue
            parts = list(dict.fromkeys(_parts(annotations(cls).get(field.name))))
            inner += parts
            meaning = [one["help"] + f" ({one['unit']})" * bool(one["unit"])]
            meaning += [f"Allowed: {one['allowed']}"] * bool(one["allowed"])
            meaning += [f"See [{part.__name__}](#{part.__name__})" for part in parts]
            empty = parts or one["default"] in (None, "", {}, [])
            default = "required" if one["required"] else "" if empty else f"`{json.dumps(one['default'], default=str)}`"
            rows.append([f"`{one['name']}`", default, ". ".join(meaning)])
        yield from (f"### {title} {{#{cls.__name__}}}", _doc(cls))
        if rows:
            yield _table(["Setting", "Default", "Meaning"], rows)
        for first, names in inherited.items():
            yield f"Also, as for [{self.titles[first]}](#{first.__name__}): {', '.join(names)}."
        for part in inner:
            if part not in self.titles:
                yield from self.section(part.__name__, part)


def _parts(hint: Any) -> Iterator[type]:
    """The classes of settings within a type that are not chosen by a `type`."""
    if isinstance(hint, type) and not issubclass(hint, Component):
        rows = settings_of(hint)
        if rows and all(one["help"] for one in rows):
            yield hint
    for inner in typing.get_args(hint):
        yield from _parts(inner)


def api(with_settings: dict[type, str]) -> Iterator[str]:
    yield "# Python"
    yield "These are the public names. Their types are in the package, for an editor or mypy to show."
    modules = [ff, fishframe.testing, *map(importlib.import_module, PLUGINS)]
    names = {module: {name: getattr(module, name) for name in sorted(module.__all__)} for module in modules}

    def chosen(module: Any, *, classes: bool) -> Iterator[str]:
        for name, item in names[module].items():
            if callable(item) and isinstance(item, type) == classes and item not in listed:
                yield from _described(name, item)

    listed = [item for own in names.values() for item in own.values() if isinstance(item, type)]
    listed = [item for item in listed if item in with_settings]
    yield from ("## Functions", *chosen(ff, classes=False))
    yield from ("## Parts of a study", "Each takes its settings as keywords.")
    for module in modules:
        if links := [f"[{name}](settings.md#{name})" for name, item in names[module].items() if item in listed]:
            yield f"`{module.__name__}`: {', '.join(links)}."
    for item in listed:
        yield from _members(item)
    yield "## Classes to extend, and their values"
    for module in modules:
        yield from chosen(module, classes=True)
    yield from ("## fishframe.testing", *chosen(fishframe.testing, classes=False))


def _described(name: str, item: Any) -> Iterator[str]:
    yield f"### {name}"
    if not (inspect.isroutine(item) or isinstance(item, type)):
        yield "See [a plugin package](extending.md#a-plugin-package)."
        return
    if not isinstance(item, type) or ("__init__" in vars(item) and inspect.signature(item).parameters):
        yield f"```text\n{textwrap.fill(_call(name, item), 100, subsequent_indent='    ')}\n```"
    yield _doc(item)
    if isinstance(item, type):
        if rows := list(_attributes(item)):
            yield _table(["Attribute", "Meaning"], rows)
        yield from _members(item)


def _call(name: str, item: Any) -> str:
    """The signature without its types, and with only the defaults that are plain values."""
    parameters = []
    for one in inspect.signature(item).parameters.values():
        plain = one.default is one.empty or type(one.default) in (str, int, float, bool, tuple, type(None))
        if one.name != "self":
            parameters.append(one.replace(annotation=one.empty, default=one.default if plain else ...))
    return name + str(inspect.Signature(parameters)).replace("=Ellipsis", "=...")


def _attributes(cls: type) -> Iterator[tuple[str, str]]:
    """A field's line of help, or the string that follows it in the source."""
    helps = {one["name"]: one["help"] for one in settings_of(cls)}
    body = ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0].body
    for one, following in itertools.pairwise([*body, None]):
        if isinstance(one, ast.AnnAssign) and (name := one.target.id)[0] != "_":
            note = following.value.value if isinstance(following, ast.Expr) else helps.get(name)
            if note:
                yield f"`{name}`", note


def _members(cls: type) -> Iterator[str]:
    """Its own methods and properties, without those that only fill in a parent's."""
    for name, member in vars(cls).items():
        is_own = name[0] != "_" and not any(hasattr(parent, name) for parent in cls.__bases__)
        if is_own and (inspect.isroutine(item := getattr(cls, name)) or isinstance(member, property)):
            call = name if isinstance(member, property) else _call(name, item)
            yield f"`{cls.__name__}.{call}`" + "\n:   " * bool(item.__doc__) + " ".join(_doc(item).split())
