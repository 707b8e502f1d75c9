"""Applying a study's implementation error and hyperstability to its operating model's stocks and indices."""

import attrs

from fishframe.base.errors import InputError, require_known
from fishframe.components.operating_model import Outline
from fishframe.components.sampling import Hyperstability, Index
from fishframe.mse.implementation import Implementation, implementation_assumptions
from fishframe.mse.study.procedure import of_stock
from fishframe.registry.building import EVERY_OTHER_STOCK


def implementation_by_stock(
    implementation: Implementation | dict[str, Implementation], outline: Outline
) -> dict[str, Implementation]:
    """The implementation error of each stock or area that is managed."""
    return {stock: of_stock(implementation, stock) or Implementation() for stock in outline.managed}


def with_departures(
    outline: Outline,
    implementation: Implementation | dict[str, Implementation],
    hyperstability: Hyperstability | dict[str, Hyperstability],
) -> Outline:
    """The outline with each index at its power, and with both kinds of departure among its assumptions."""
    if isinstance(implementation, dict):
        require_known("stock", implementation.keys() - {EVERY_OTHER_STOCK}, outline.managed, "implementation")
    if not isinstance(hyperstability, dict):
        hyperstability = {EVERY_OTHER_STOCK: hyperstability}
    indices_and_stocks = [*outline.indices, *outline.managed]
    require_known("index or stock", hyperstability.keys() - {EVERY_OTHER_STOCK}, indices_and_stocks, "hyperstability")

    indices = {name: _with_power(name, index, hyperstability) for name, index in outline.indices.items()}
    assumptions = (
        *outline.assumptions,
        *_on_implementation(implementation_by_stock(implementation, outline)),
        *_on_powers(indices),
    )
    warnings = (*outline.warnings, *_on_unused_powers(hyperstability, indices))
    return attrs.evolve(outline, indices=indices, assumptions=assumptions, warnings=warnings)


def _keys_for(name: str, index: Index) -> tuple[str, str, str]:
    """The keys under which an index's power may be given. The first that has one counts."""
    return name, index.stock, EVERY_OTHER_STOCK


def _with_power(name: str, index: Index, hyperstability: dict[str, Hyperstability]) -> Index:
    for key in _keys_for(name, index):
        power = hyperstability[key].power if key in hyperstability else None
        if power not in (None, index.power) and index.q is not None and not index.published:
            cause = f'would change the level of the index "{name}" as well as its response, since its q is given.'
            raise InputError(f"{cause} Set its own power and q, or leave its q out.", "hyperstability.power")
        if power is not None:
            # A q holds for one power only. With another, the index would jump away from its published values.
            is_fitted_again = bool(index.published) and power != index.power
            return attrs.evolve(index, power=power, q=None if is_fitted_again else index.q)
    return index


def _on_unused_powers(hyperstability: dict[str, Hyperstability], indices: dict[str, Index]) -> list[str]:
    keys_with_an_index = {key for name, index in indices.items() for key in _keys_for(name, index)}
    warnings = []
    for key, entry in hyperstability.items():
        if entry.power not in (None, 1) and key not in keys_with_an_index:
            subject = "the model" if key == EVERY_OTHER_STOCK else key
            warnings.append(f"hyperstability has no effect, since {subject} has no index.")
    return warnings


def _on_implementation(by_stock: dict[str, Implementation]) -> list[str]:
    """Stocks with the same implementation error share their sentences."""
    stocks_with: dict[Implementation, list[str]] = {}
    for stock, implementation in by_stock.items():
        stocks_with.setdefault(implementation, []).append(stock)
    sentences = []
    for implementation, stocks in stocks_with.items():
        sentences += implementation_assumptions(implementation, stocks)
    return sentences


def _on_powers(indices: dict[str, Index]) -> list[str]:
    sentences = []
    for power in sorted({index.power for index in indices.values()} - {1}):
        effect = "Hyperstability" if power < 1 else "Hyperdepletion"
        names = ", ".join(name for name, index in indices.items() if index.power == power)
        sentences.append(
            f"{effect} is assumed for {names}: an index follows the fish to the power {power:g}, "
            f"so it falls by {1 - 0.5**power:.0%} when they halve."
        )
    return sentences
