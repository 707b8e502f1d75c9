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
from functools import cached_property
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

PLUGINS = [f"fishframe_{name}" for name in ("hcr", "iotc", "jabba", "spict", "ss3", "tuna", "uncertainty", "vpa")]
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
FEWEST_COMMANDS_SHARING = 5
"""An option that so many commands have is described once, at the top of the page."""
PLAIN_TYPES = (str, int, float, bool, tuple, type(None))


def on_files(files: Any, config: Any) -> Any:
    settings = SettingsPage()
    # The settings come before the Python page, which links to the classes that they have listed.
    pages = {"commands.md": commands_page(), "settings.md": settings.blocks(), "api.md": api_page(settings.titles)}
    for name, blocks in pages.items():
        files.append(File.generated(config, f"reference/{name}", content="\n\n".join(blocks) + "\n"))
    return files


def _text(text: object) -> str:
    """What Markdown or HTML would take for its own stays text, except in code."""
    parts = str(text).split("`")
    parts[::2] = [part.replace("<", "&lt;").replace("|", r"\|").replace("*", r"\*") for part in parts[::2]]
    return "`".join(parts)


def _doc(item: Any) -> str:
    return _text(inspect.cleandoc(item.__doc__ or ""))


def _on_one_line(text: str) -> str:
    return " ".join(text.split())


def _table(headings: list[str], rows: list[Any]) -> str:
    lines = []
    for row in (headings, ["---"] * len(headings), *rows):
        cells = [_on_one_line(_text(cell)) for cell in row]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def commands_page() -> Iterator[str]:
    commands = dict(_commands_in("", typer.main.get_command(app)))
    uses = Counter(
        _parameter_row(parameter)
        for command in commands.values()
        for parameter in command.params
        if parameter.param_type_name == "option"
    )
    shared = [row for row, count in uses.items() if count >= FEWEST_COMMANDS_SHARING]
    yield "# Commands"
    yield "`fishframe COMMAND --help` prints the same. Several commands share these options:"
    yield _table(["Option", "Meaning"], shared)
    for name, command in commands.items():
        rows = [_parameter_row(parameter) for parameter in command.params]
        yield f"## {name}"
        yield _text(command.help)
        yield _table(["Argument", "Meaning"], [row for row in rows if row not in shared])
        shared_here = [usage for usage, meaning in rows if (usage, meaning) in shared]
        if shared_here:
            yield f"Also {', '.join(shared_here)}."


def _commands_in(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    """Each command with its whole name, such as "new study". A group is replaced by its commands."""
    if not hasattr(command, "commands"):
        yield name, command
        return
    for inner_name, inner in command.commands.items():
        yield from _commands_in(f"{name} {inner_name}".strip(), inner)


def _parameter_row(parameter: Any) -> tuple[str, str]:
    usage = parameter.metavar or ""
    if parameter.param_type_name == "option":
        usage = f"{parameter.opts[0]} {usage}".strip()
    meaning = parameter.help or ""
    if parameter.required:
        meaning += " Required."
    return f"`{usage}`", meaning


class SettingsPage:
    """Each class of settings is listed once, and so is each setting that several inherit."""

    def __init__(self) -> None:
        self.titles: dict[type, str] = {}
        """The title of each class that has been listed."""
        self._first_listed_in: dict[tuple[str, ...], type] = {}

    def blocks(self) -> Iterator[str]:
        yield "# Settings"
        yield "The keys of a [study file](study-files.md), which `--set` takes too. A part's `type` decides its others."
        yield "## The study"
        yield from self._section("Study", ff.Study)
        for kind, heading in KINDS.items():
            yield f"## {heading}"
            for entry in entries():
                if entry.kind == kind and entry.item.__module__.partition(".")[0] in ("fishframe", *PLUGINS):
                    yield from self._section(f'type = "{entry.name}"', entry.item)

    def _section(self, title: str, cls: type) -> Iterator[str]:
        self.titles[cls] = title
        fields = {field.alias: field for field in attrs.fields(cls)}
        rows = []
        inherited: dict[type, list[str]] = {}
        all_parts = []
        for setting in settings_of(cls):
            field = fields[setting["name"]]
            first = self._first_listed_in.setdefault((setting["name"], setting["help"], repr(setting["default"])), cls)
            if first is not cls and field.inherited:
                inherited.setdefault(first, []).append(f"`{setting['name']}`")
                continue
            parts = list(dict.fromkeys(_parts(annotations(cls).get(field.name))))
            all_parts += parts
            rows.append([f"`{setting['name']}`", _default_text(setting, parts), _meaning(setting, parts)])

        yield f"### {title} {{#{cls.__name__}}}"
        yield _doc(cls)
        if rows:
            yield _table(["Setting", "Default", "Meaning"], rows)
        for parent, names in inherited.items():
            yield f"Also, as for [{self.titles[parent]}](#{parent.__name__}): {', '.join(names)}."
        for part in all_parts:
            if part not in self.titles:
                yield from self._section(part.__name__, part)


def _default_text(setting: dict[str, Any], parts: list[type]) -> str:
    if setting["required"]:
        return "required"
    if parts or setting["default"] in (None, "", {}, []):
        return ""
    return f"`{json.dumps(setting['default'], default=str)}`"


def _meaning(setting: dict[str, Any], parts: list[type]) -> str:
    sentences = [f"{setting['help']} ({setting['unit']})" if setting["unit"] else setting["help"]]
    if setting["allowed"]:
        sentences.append(f"Allowed: {setting['allowed']}")
    sentences += [f"See [{part.__name__}](#{part.__name__})" for part in parts]
    return ". ".join(sentences)


def _parts(hint: Any) -> Iterator[type]:
    """The classes of settings within a type that are not chosen by a `type`."""
    if isinstance(hint, type) and not issubclass(hint, Component):
        settings = settings_of(hint)
        if settings and all(setting["help"] for setting in settings):
            yield hint
    for inner in typing.get_args(hint):
        yield from _parts(inner)


def api_page(with_settings: dict[type, str]) -> Iterator[str]:
    """The classes `with_settings` have their section on the page of settings, and get only a link here."""
    modules = [ff, fishframe.testing, *(importlib.import_module(plugin) for plugin in PLUGINS)]
    yield "# Python"
    yield "These are the public names. Their types are in the package, for an editor or mypy to show."
    yield "## Functions"
    yield from _functions(ff)

    yield "## Parts of a study"
    yield "Each takes its settings as keywords."
    parts = []
    for module in modules:
        of_module = {name: cls for name, cls in _classes(module).items() if cls in with_settings}
        parts += of_module.values()
        if of_module:
            links = [f"[{name}](settings.md#{name})" for name in of_module]
            yield f"`{module.__name__}`: {', '.join(links)}."
    for cls in parts:
        yield from _members(cls)

    yield "## Classes to extend, and their values"
    for module in modules:
        for name, cls in _classes(module).items():
            if cls not in with_settings:
                yield from _describe_class(name, cls)
    yield "## fishframe.testing"
    yield from _functions(fishframe.testing)


def _public(module: Any) -> dict[str, Any]:
    return {name: getattr(module, name) for name in sorted(module.__all__)}


def _classes(module: Any) -> dict[str, type]:
    return {name: item for name, item in _public(module).items() if isinstance(item, type)}


def _functions(module: Any) -> Iterator[str]:
    for name, item in _public(module).items():
        if isinstance(item, type) or not callable(item):
            continue
        yield f"### {name}"
        if inspect.isroutine(item):
            yield _signature_block(name, item)
            yield _doc(item)
        else:  # This is `hookimpl`, which is an object of pluggy's.
            yield "See [a plugin package](../how-to/extending.md#a-plugin-package)."


def _describe_class(name: str, cls: type) -> Iterator[str]:
    yield f"### {name}"
    if "__init__" in vars(cls) and inspect.signature(cls).parameters:
        yield _signature_block(name, cls)
    yield _doc(cls)
    if rows := list(_attributes(cls)):
        yield _table(["Attribute", "Meaning"], rows)
    yield from _members(cls)


def _signature_block(name: str, item: Any) -> str:
    return f"```text\n{textwrap.fill(_signature(name, item), 100, subsequent_indent='    ')}\n```"


def _signature(name: str, item: Any) -> str:
    """The signature without its types, and with only the defaults that are plain values."""
    parameters = []
    for parameter in inspect.signature(item).parameters.values():
        if parameter.name == "self":
            continue
        is_plain = parameter.default is parameter.empty or type(parameter.default) in PLAIN_TYPES
        default = parameter.default if is_plain else ...
        parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return name + str(inspect.Signature(parameters)).replace("=Ellipsis", "=...")


def _attributes(cls: type) -> Iterator[tuple[str, str]]:
    """Each field with the string that follows it in the source, or else with its line of help."""
    helps = {setting["name"]: setting["help"] for setting in settings_of(cls)}
    statements = ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0].body
    for statement, following in itertools.pairwise([*statements, None]):
        if not isinstance(statement, ast.AnnAssign) or statement.target.id.startswith("_"):
            continue
        name = statement.target.id
        meaning = following.value.value if isinstance(following, ast.Expr) else helps.get(name)
        if meaning:
            yield f"`{name}`", meaning


def _members(cls: type) -> Iterator[str]:
    """Its own methods and properties, without those that only fill in a parent's."""
    for name, member in vars(cls).items():
        if name.startswith("_") or any(hasattr(parent, name) for parent in cls.__bases__):
            continue
        item = getattr(cls, name)
        if isinstance(member, property | cached_property):
            term = f"`{cls.__name__}.{name}`"
        elif inspect.isroutine(item):
            term = f"`{cls.__name__}.{_signature(name, item)}`"
        else:
            continue
        yield f"{term}\n:   {_on_one_line(_doc(item))}" if item.__doc__ else term
