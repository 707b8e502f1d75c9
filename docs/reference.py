"""A hook for mkdocs that writes the three reference pages from the installed package, so they cannot go stale."""

import json
import typing
from collections import Counter
from collections.abc import Iterator
from typing import Any

import attrs
import typer.main
from mkdocs.structure.files import File

import fishframe as ff
from fishframe.base.settings import Component
from fishframe.cli import app
from fishframe.registry.building import annotations
from fishframe.registry.discovery import entries
from fishframe.registry.listing import settings_of
from page_parts import PLUGINS, as_text, description, table
from python_page import python_page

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


def on_files(files: Any, config: Any) -> Any:
    settings = SettingsPage()
    # The settings come before the Python page, which links to the classes that they have listed.
    pages = {"commands.md": commands_page(), "settings.md": settings.blocks(), "api.md": python_page(settings.titles)}
    for name, blocks in pages.items():
        files.append(File.generated(config, f"reference/{name}", content="\n\n".join(blocks) + "\n"))
    return files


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
    yield table(["Option", "Meaning"], shared)
    for name, command in commands.items():
        rows = [_parameter_row(parameter) for parameter in command.params]
        yield f"## {name}"
        yield as_text(command.help)
        yield table(["Argument", "Meaning"], [row for row in rows if row not in shared])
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
        yield from description(cls)
        if rows:
            yield table(["Setting", "Default", "Meaning"], rows)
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
