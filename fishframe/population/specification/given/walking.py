"""Finding the tables among a component's settings, at any depth, and putting something else in their place."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import attrs

from fishframe.base.errors import within
from fishframe.components.table import Table


class Site(NamedTuple):
    """Where a table stands."""

    names: tuple[str, ...]
    """The parts of its dotted name."""
    setting: str = ""
    """The innermost setting that holds it."""
    declared: Mapping[str, Any] = {}
    """What that setting's declaration says."""


Replace: TypeAlias = Callable[[Table, Site], Any]


def with_tables_replaced(value: Any, replace: Replace, site: Site) -> Any:
    """The value with `replace(table, site)` in place of each table. One that has no table is returned as it is."""
    if isinstance(value, Table):
        return replace(value, site)
    if isinstance(value, dict):
        items = {
            key: with_tables_replaced(item, replace, site._replace(names=(*site.names, str(key))))
            for key, item in value.items()
        }
        return value if all(items[key] is item for key, item in value.items()) else items
    if not attrs.has(type(value)):
        return value

    changes = {}
    for field in attrs.fields(type(value)):
        # Only a declared setting may hold a table. Other fields, such as an assessment's runs, can be very large.
        if "help" in field.metadata:
            setting = getattr(value, field.name)
            replaced = with_tables_replaced(
                setting, replace, Site((*site.names, field.name), field.name, field.metadata)
            )
            if replaced is not setting:
                changes[field.alias] = replaced
    if not changes:
        return value
    with within(".".join(site.names)):
        return attrs.evolve(value, **changes)
