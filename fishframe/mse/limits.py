"""Limits on a TAC's change and size, for any rule."""

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.settings import setting


@frozen(kw_only=True)
class Limits:
    """Limits on a TAC. The change is limited first and the size second, so the size has the last word."""

    max_increase: float | None = setting(
        None, "Largest rise from one cycle to the next; 0.15 is 15%", at_least=0, at_most=3
    )
    max_decrease: float | None = setting(None, "Largest fall from one cycle to the next", at_least=0, at_most=1)
    min_tac: float | None = setting(None, "Smallest TAC", unit="t", at_least=0)
    max_tac: float | None = setting(None, "Largest TAC", unit="t", at_least=0)

    def __attrs_post_init__(self) -> None:
        if self.min_tac is not None and self.max_tac is not None and self.min_tac > self.max_tac:
            raise InputError(f"is {self.min_tac:g}, above max_tac, which is {self.max_tac:g}.", "min_tac")

    def apply(self, tac: Array, previous: Array) -> Array:
        """The TAC within the limits. No limit holds a rise from zero, or a closed fishery could never reopen."""
        if self.max_increase is not None:
            tac = np.where(previous > 0, np.minimum(tac, previous * (1 + self.max_increase)), tac)
        if self.max_decrease is not None:
            tac = np.maximum(tac, previous * (1 - self.max_decrease))
        tac = np.maximum(tac, self.min_tac or 0.0)
        if self.max_tac is not None:
            tac = np.minimum(tac, self.max_tac)
        return tac
