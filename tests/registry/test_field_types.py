"""Settings are built by the types of their fields, so those types must be known for every component."""

import attrs

from fishframe.registry.building import annotations
from fishframe.registry.discovery import entries


def test_every_field_of_every_installed_component_has_its_type():
    classes = [entry.item for entry in entries() if isinstance(entry.item, type)]
    assert len(classes) > 30
    assert [cls for cls in classes if not set(attrs.fields_dict(cls)) <= set(annotations(cls))] == []
