"""Fitting a study's implementation error and hyperstability to its operating model's stocks and indices."""

import attrs

from fishframe.base.errors import require_known
from fishframe.components.operating_model import Outline
from fishframe.components.sampling import Hyperstability, Index
from fishframe.mse.implementation import Implementation
from fishframe.mse.study.procedure import of_stock
from fishframe.registry.building import EVERY_OTHER_STOCK


def implementation_by_stock(
    given: Implementation | dict[str, Implementation], outline: Outline
) -> dict[str, Implementation]:
    return {stock: of_stock(given, stock) or Implementation() for stock in outline.managed}


def with_departures(
    outline: Outline,
    implementation: Implementation | dict[str, Implementation],
    hyperstability: Hyperstability | dict[str, Hyperstability],
) -> Outline:
    """The outline with each index at its power, and with both kinds of departure among its assumptions."""
    if isinstance(implementation, dict):
        require_known("stock", implementation.keys() - {EVERY_OTHER_STOCK}, outline.managed, "implementation")
    powers = hyperstability if isinstance(hyperstability, dict) else {EVERY_OTHER_STOCK: hyperstability}
    known = [*outline.indices, *outline.managed]
    require_known("index or stock", powers.keys() - {EVERY_OTHER_STOCK}, known, "hyperstability")

    def raised(name: str, index: Index) -> Index:
        given = (powers[key].power for key in (name, index.stock, EVERY_OTHER_STOCK) if key in powers)
        power = next(filter(None, given), None)
        return index if power is None else attrs.evolve(index, power=power)

    indices = {name: raised(name, index) for name, index in outline.indices.items()}
    idle = [
        f"hyperstability has no effect, since {'the model' if key == EVERY_OTHER_STOCK else key} has no index."
        for key, one in powers.items()
        if one.power not in (None, 1)
        and not any(key in (name, index.stock, EVERY_OTHER_STOCK) for name, index in indices.items())
    ]
    stated = _on_implementation(implementation_by_stock(implementation, outline)) + _on_indices(indices)
    return attrs.evolve(
        outline, indices=indices, assumptions=(*outline.assumptions, *stated), warnings=(*outline.warnings, *idle)
    )


def _on_implementation(by_stock: dict[str, Implementation]) -> list[str]:
    return [
        sentence
        for one in dict.fromkeys(by_stock.values())
        for sentence in one._assumptions(", ".join(stock for stock, own in by_stock.items() if own == one))
    ]


def _on_indices(indices: dict[str, Index]) -> list[str]:
    return [
        f"{'Hyperstability' if power < 1 else 'Hyperdepletion'} is assumed for "
        f"{', '.join(name for name, index in indices.items() if index.power == power)}: an index follows the fish to "
        f"the power {power:g}, so it falls by {1 - 0.5**power:.0%} when they halve."
        for power in sorted({index.power for index in indices.values()} - {1})
    ]
