"""The field's usual robustness tests, as scenarios that a new study offers."""

from typing import Any, NamedTuple

import attrs

from fishframe.base.errors import InputError
from fishframe.base.settings import declared_settings
from fishframe.components.operating_model import OperatingModel
from fishframe.components.values.changes import Change

_HEADING = """
## Robustness tests. To switch one on, remove the # from the start of its four lines. History stays as it was, and so
## do the reference points. The sizes are examples: choose those that are plausible for your stock.
"""


class _Test(NamedTuple):
    name: str
    description: str
    change: dict[str, Any]


def robustness_scenarios(model: OperatingModel, steps_a_year: int = 1) -> str:
    """The tests that this model can follow in a projection of 30 calendar years, as comments in a study file."""
    outline = model.outline()
    blocks = []
    for test in _tests(outline.history.stop, steps_a_year):
        if _can_follow(model, Change(**test.change)):
            line = f"set.operating_model.changes = [{_inline_table(test.change)}]"
            blocks.append(_block(test.name, test.description, line))
    if outline.indices:
        description = "Each index follows the fish to the power 0.7, so it understates a decline."
        blocks.append(_block("hyperstable-index", description, "set.hyperstability.power = 0.7"))
    description = "A further 10% is caught, and is not reported."
    blocks.append(_block("unreported-catch", description, "set.implementation.unreported = 0.1"))
    return _HEADING + "".join(blocks)


def _tests(first_year: int, steps: int) -> list[_Test]:
    def change(of: str, after: int = 0, lasting: int | None = None, **size: float) -> dict[str, Any]:
        """`after` and `lasting` count calendar years."""
        from_year = first_year + after * steps
        to_year = {} if lasting is None else {"to_year": from_year + lasting * steps - 1}
        return {"of": of, "from_year": from_year, **to_year, **size}

    return [
        _Test(
            "recruitment-failure",
            "Recruitment fails for five years.",
            change("recruitment", after=2, lasting=5, multiplier=0.3),
        ),
        _Test(
            "poor-fifteen-years",
            "Recruitment is 40% lower for the first 15 years.",
            change("recruitment", lasting=15, multiplier=0.6),
        ),
        _Test(
            "regime-shift",
            "After ten years, recruitment falls by 25% for good.",
            change("recruitment", after=10, multiplier=0.75),
        ),
        _Test("variable-recruitment", "Recruitment varies 20% more.", change("recruitment_sigma", multiplier=1.2)),
        _Test("higher-mortality", "Natural mortality rises by 30%.", change("natural_mortality", multiplier=1.3)),
        _Test("slower-growth", "Fish weigh 10% less at each age.", change("growth", multiplier=0.9)),
        _Test(
            "effort-creep",
            "A unit of effort catches 1% more each year. This tests advice on effort, and not a TAC.",
            change("catchability", trend=0.01),
        ),
        _Test("index-creep", "The indices creep upwards by 1% a year.", change("index_catchability", trend=0.01)),
        _Test("noisier-index", "The indices have 50% more error.", change("index_sigma", multiplier=1.5)),
    ]


def _can_follow(model: OperatingModel, change: Change) -> bool:
    if "changes" not in declared_settings(model):
        return False
    with_change: dict[str, Any] = {"changes": (change,)}
    try:
        return change in attrs.evolve(model, **with_change).outline().changes.listed
    except InputError:
        return False


def _inline_table(settings: dict[str, Any]) -> str:
    pairs = [f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value}" for key, value in settings.items()]
    return f"{{ {', '.join(pairs)} }}"


def _block(name: str, description: str, line: str) -> str:
    return f'\n# [scenarios.{name}]\n# description = "{description}"\n# role = "robustness"\n# {line}\n'
