"""Whether the numbers in a user's tables agree with the rest of their stock."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.stock import Biology

_RECRUITS_APART = 30
"""Given recruits are doubted if all of them differ from R0 by this factor, in the same direction."""
_LARGEST_PROCESS_ERROR = 0.4
"""Numbers are doubted if the root mean square of log(numbers / survivors) is above this."""


class Agreement(NamedTuple):
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def agreement(
    models: Mapping[str, Sequence[Biology]], r0: Mapping[str, Array], survivor_factors: Mapping[str, Array]
) -> Agreement:
    """`r0` is by stock, [model]. `survivor_factors` are those that the given numbers imply, by stock."""
    assumptions = []
    warnings = []
    for stock, grid in models.items():
        for model, unfished_recruits in zip(grid, r0[stock].tolist(), strict=False):
            warnings += _on_recruits(stock, model.known_recruits, unfished_recruits)
    for stock, factors in survivor_factors.items():
        logs = np.log(factors[factors > 0])
        if not logs.size:
            continue
        spread = float(np.sqrt(np.mean(logs**2)))
        assumptions.append(
            f"The given numbers of {stock} are taken as they are. Over the survivors that F and M would leave, their "
            f"logs have a mean of {round(logs.mean(), 2) + 0:.2f} and a root mean square of {spread:.2f}."
        )
        if spread > _LARGEST_PROCESS_ERROR:
            warnings.append(
                f"The given numbers of {stock} are far from the survivors that its F and M would leave: the log of "
                f"their ratio has a root mean square of {spread:.2f}. Check that the tables of numbers, F and M are "
                "the right ones, that they are from one assessment, and that no fleet is left out."
            )
    return Agreement(tuple(assumptions), tuple(dict.fromkeys(warnings)))


def _on_recruits(stock: str, recruits: Sequence[float], r0: float) -> list[str]:
    given = [number for number in recruits if number > 0]
    if not given or (max(given) > r0 / _RECRUITS_APART and min(given) < r0 * _RECRUITS_APART):
        return []
    return [
        f"The given recruits of {stock} are from {min(given):,.6g} to {max(given):,.6g}, but its curve has an R0 of "
        f"{r0:,.6g}. Both must be in thousands of fish."
    ]
