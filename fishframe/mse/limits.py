"""Limits on a TAC's change and size, for any rule."""

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import lists_its_settings, setting
from fishframe.components.hcr import ManagerView


@lists_its_settings
@fills_in_new_fields
@frozen(kw_only=True)
class Limits:
    """Limits on a TAC. The change is limited first and the size second, so the size has the last word.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Section 5.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> limits = ff.Limits(max_increase=0.15, max_decrease=0.2)
    >>> limits.apply(np.array([1500.0, 900.0, 500.0]), previous=np.full(3, 1000.0)).round().tolist()
    [1150.0, 900.0, 800.0]
    """

    max_increase: float | None = setting(
        None, "Largest rise from one cycle to the next; 0.15 is 15%", at_least=0, at_most=3
    )
    max_decrease: float | None = setting(None, "Largest fall from one cycle to the next", at_least=0, at_most=1)
    min_tac: float | None = setting(None, "Smallest TAC", unit="t", at_least=0)
    max_tac: float | None = setting(None, "Largest TAC", unit="t", at_least=0)
    lifted_below: dict[str, float] = setting(
        {}, "The change is not limited below this trigger, as in { ssb = 750000 }; see the manual for the names"
    )

    def __attrs_post_init__(self) -> None:
        if self.min_tac is not None and self.max_tac is not None and self.min_tac > self.max_tac:
            raise InputError(f"is {self.min_tac:g}, above max_tac, which is {self.max_tac:g}.", "min_tac")
        if self.lifted_below and self.max_increase is None and self.max_decrease is None:
            raise InputError("has no effect without max_increase or max_decrease.", "lifted_below")

    def apply(self, tac: Array, previous: Array) -> Array:
        """Hold a TAC within the limits.

        No limit holds a rise from zero, or a closed fishery could never reopen.

        Parameters
        ----------
        tac
            The TAC that the rule gave, in tonnes by replicate.
        previous
            The TAC before it.

        Returns
        -------
        numpy.ndarray
            The TAC within the limits.
        """
        if self.max_increase is not None:
            tac = np.where(previous > 0, np.minimum(tac, previous * (1 + self.max_increase)), tac)
        if self.max_decrease is not None:
            tac = np.maximum(tac, previous * (1 - self.max_decrease))
        tac = np.maximum(tac, self.min_tac or 0.0)
        if self.max_tac is not None:
            tac = np.minimum(tac, self.max_tac)
        return tac


def limited_tac(limits: Limits, tac: Array, view: ManagerView, lifted_by_rule: Flags | bool) -> Array:
    """The TAC within the limits. Its change is free where the rule says so, or where a value is below its trigger."""
    limited = limits.apply(tac, view.tac)
    if not limits.lifted_below and lifted_by_rule is False:
        return limited
    is_lifted = np.zeros(len(tac), dtype=bool) | lifted_by_rule
    for name, trigger in limits.lifted_below.items():
        if name.startswith("index:"):
            value = view.observations.recent_index(name.removeprefix("index:"), 1)
        else:
            value = view.estimate.number(name)
        is_lifted |= value < trigger
    only_in_size = Limits(min_tac=limits.min_tac, max_tac=limits.max_tac)
    return np.where(is_lifted, only_in_size.apply(tac, view.tac), limited)
