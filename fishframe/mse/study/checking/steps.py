"""Studies of a model whose "years" are shorter steps, such as the quarters of some assessments."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import attrs

from fishframe.base.errors import InputError
from fishframe.components.operating_model import OperatingModel, Outline

_YEARS = "years"
"""The unit of a setting that counts the model's years."""


def steps_a_year(model: OperatingModel, outline: Outline) -> int:
    """How many of the model's steps make a calendar year. All its stocks have the same steps."""
    with suppress(InputError):  # A model may refuse to be projected, and still serve a study.
        return model.projection_basis(outline.stocks[0]).steps_a_year
    return 1


def with_notes_on_steps(outline: Outline, steps: int, parts: Mapping[str, object]) -> Outline:
    """The outline with what a reader must know of such steps. `parts` hold the study's settings, by their places."""
    assumption = (
        f"A year has {steps} of the model's steps. The windows of the metrics are calendar years, so years 1 to 3 are "
        f"the first {3 * steps} steps. Their catches and TACs are for one step. So is any F in a rule's settings: "
        f"divide a yearly F by {steps}."
    )
    warnings = list(outline.warnings)
    defaults = [f"{name} = {value}" for place, part in parts.items() for name, value in _default_years(place, part)]
    if defaults:
        warnings.append(
            f"A year has {steps} of the model's steps. These settings count steps, but have the defaults that are "
            f"meant for years: {', '.join(defaults)}. Multiply each by {steps} if you mean years."
        )
    return attrs.evolve(outline, assumptions=(*outline.assumptions, assumption), warnings=tuple(warnings))


def _default_years(place: str, part: object) -> Iterator[tuple[str, int]]:
    """The dotted name and the value of each setting that is a number of years, and is at its default."""
    if isinstance(part, dict):
        for key, item in part.items():
            yield from _default_years(f"{place}.{key}", item)
    elif attrs.has(part_class := type(part)):
        for field in attrs.fields(part_class):
            default = field.metadata.get("default")
            counts_years = field.metadata.get("unit") == _YEARS and isinstance(default, int) and default > 0
            if counts_years and getattr(part, field.name) == default:
                yield f"{place}.{field.name}".removeprefix("."), default
