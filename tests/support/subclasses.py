"""Empty subclasses of the built-in components: making them, registering them, and putting them in a study."""

import importlib
import sys
from contextlib import contextmanager
from importlib.metadata import entry_points
from types import ModuleType

import attrs
import pytest

import fishframe as ff
from fishframe.registry import discovery

PLUGIN = "third_party_subclasses"
NAME = "another-name"


def built_in(*kinds):
    """The registry's entries for the project's own components; of all kinds if none is given."""
    packages = {point.module.partition(".")[0] for point in entry_points(group="fishframe") if _is_built_in(point)}
    components = [entry for entry in discovery.entries() if entry.package in packages and isinstance(entry.item, type)]
    return [entry for entry in components if not kinds or entry.kind in kinds]


def _is_built_in(point):
    return point.dist.name == "fishframe"


def _forget_plugins():
    discovery._discover.cache_clear()


@contextmanager
def empty_subclass(parent, folder, *, registered, instead=False):
    """A subclass that adds nothing, in a module of its own.

    If it is `registered`, that module is installed as a plugin that offers it as NAME; `instead` withdraws the parent.
    """
    module = ModuleType(PLUGIN)
    child = attrs.frozen(kw_only=True)(type("Child", (parent,), {"__module__": PLUGIN, "__doc__": "The same."}))
    module.Child = child
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, PLUGIN, module)
        if registered:
            module.fishframe_components = ff.hookimpl(_giving({NAME: child}))
            _install(folder, patch)
        if instead:
            _withdraw(parent, patch)
        _forget_plugins()
        try:
            offered = [entry.item for entry in discovery.entries()]
            assert (child in offered, parent in offered) == (registered, not instead)
            yield child
        finally:
            _forget_plugins()


def _install(folder, patch):
    metadata = folder / "site" / f"{PLUGIN}-1.0.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text(f"Name: {PLUGIN}\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[fishframe]\nsubclasses = {PLUGIN}\n")
    patch.syspath_prepend(metadata.parent)


def _withdraw(parent, patch):
    for point in filter(_is_built_in, entry_points(group="fishframe")):
        plugin = importlib.import_module(point.module)
        others = {name: cls for name, cls in plugin.fishframe_components().items() if cls is not parent}
        patch.setattr(plugin, "fishframe_components", ff.hookimpl(_giving(others)))


def _giving(components):
    return lambda: components


def _settings_of(value):
    return {field.alias: getattr(value, field.name) for field in attrs.fields(type(value)) if field.init}


def holds(value, cls):
    """Whether an object is of exactly this class, or has one that is among its settings, however deep."""
    if type(value) is cls:
        return True
    if attrs.has(type(value)):
        value = _settings_of(value)
    return isinstance(value, dict) and any(holds(part, cls) for part in value.values())


def substituted(value, parent, child):
    """A copy in which each instance of `parent` is one of `child`, with the same settings."""
    if not holds(value, parent):
        return value
    if isinstance(value, dict):
        return {key: substituted(part, parent, child) for key, part in value.items()}
    cls = child if type(value) is parent else type(value)
    return cls(**substituted(_settings_of(value), parent, child))
