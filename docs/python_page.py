"""The reference page of the public Python names, from their docstrings."""

import importlib
import inspect
import textwrap
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs

import fishframe as ff
import fishframe.testing
from page_parts import PLUGINS, as_text, description, on_one_line, sections, table

PLAIN_TYPES = (str, int, float, bool, tuple, type(None))
FOR_USERS = ("fishframe.api", "fishframe.io", "fishframe.mse")
"""The functions of these layers do a user's jobs. Those of the others, but for the plots, serve a plugin's author."""


def python_page(with_settings: dict[type, str]) -> Iterator[str]:
    """The classes `with_settings` have their settings on the page of settings, and get a link to it here."""
    yield "# Python"
    yield (
        "These are the public names, and `help(ff.kobe)` shows the same text in Python. You can run each example in "
        "the folder of made-up inputs that `fishframe new example DIR` writes. Many examples write the "
        "small study demo.toml there. They give `workers=1`, which you can leave out to use all the cores."
    )
    groups: dict[str, dict[str, Any]] = {
        heading: {}
        for heading in ("Functions", "Plots", "Parts of a study", "Classes to extend, and their values", "Helpers")
    }
    for name, item in _public(ff).items():
        groups[_group_of(name, item, with_settings)][name] = item
    for module in (fishframe.testing, *map(importlib.import_module, PLUGINS)):
        groups[module.__name__] = _public(module)

    for heading, items in groups.items():
        yield f"## {heading}"
        yield ", ".join(f"[{name}](#{name})" for name in items) + "."
        for name, item in items.items():
            yield f"### {name} {{#{name}}}"
            if inspect.isclass(item):
                yield from _describe_class(name, item, is_on_settings_page=item in with_settings)
            elif inspect.isroutine(item):
                yield from _describe_function(name, item)
            else:  # This is `hookimpl`, which is an object of pluggy's.
                yield "It marks a function as a plugin's answer to the hook of the same name."


def _public(module: Any) -> dict[str, Any]:
    return {name: getattr(module, name) for name in sorted(module.__all__)}


def _group_of(name: str, item: Any, with_settings: dict[type, str]) -> str:
    if inspect.isclass(item):
        return "Parts of a study" if item in with_settings else "Classes to extend, and their values"
    if name.startswith("plot_"):
        return "Plots"
    return "Functions" if item.__module__.startswith(FOR_USERS) else "Helpers"


def _describe_function(name: str, function: Any) -> Iterator[str]:
    yield _signature_block(name, function)
    yield from description(function)
    yield from sections(function)


def _describe_class(name: str, cls: type, *, is_on_settings_page: bool) -> Iterator[str]:
    has_parameters = "Parameters\n" in (cls.__doc__ or "")
    if has_parameters and not is_on_settings_page:
        yield _signature_block(name, cls)
    yield from description(cls)
    if is_on_settings_page and attrs.fields(cls):
        yield f"It takes [its settings](settings.md#{name}) as keywords."
    yield from sections(cls, with_parameters=not is_on_settings_page)

    # A member that only fills in a parent's is described with the parent.
    members = {
        key: getattr(cls, key)
        for key in vars(cls)
        if not key.startswith("_") and not any(hasattr(parent, key) for parent in cls.__bases__)
    }
    properties = {key: member for key, member in members.items() if isinstance(member, property | cached_property)}
    if properties:
        rows = [[f"`{key}`", on_one_line([member.__doc__ or ""])] for key, member in properties.items()]
        yield table(["Property", "Meaning"], rows)
    for key, member in members.items():
        if key not in properties and inspect.isroutine(member):
            yield f"#### {as_text(_signature(f'{name}.{key}', member))} {{#{name}.{key} .method}}"
            if getattr(member, "__isabstractmethod__", False):
                yield "A subclass must write this method."
            yield from description(member)
            yield from sections(member)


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
