"""What a rule may advise besides its TAC, effort or F: an effort for some fleets, and a size limit.

The TAC is then for the other fleets alone. So the first TAC, and every catch that an estimate gives, is cut down to
those fleets' usual share before the rule sees it. Fleets that no advice covers, such as bycatch fleets, are allowed for
in the same place.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.components.hcr import HCR
from fishframe.components.operating_model import Outline, Record
from fishframe.components.values.cycle import Advice, Estimate, with_catches_less, with_catches_scaled


class FurtherAdvice:
    """The efforts by fleet and the size limit that are in force for one stock. They are NaN where there are none."""

    def __init__(self, rule: HCR, tac_share: Array) -> None:
        """`tac_share` is the usual share of the stock's TAC of the fleets that stay under it, by replicate."""
        self.tac_share = tac_share
        self.outside_tac: Array | None = None
        """The tonnes in an estimate's catches that fleets outside the TAC are expected to take, if there are any."""
        nothing = np.full(len(tac_share), np.nan)
        self.fleet_effort: dict[str, Array] = dict.fromkeys(sorted(rule.fleets_on_effort()), nothing)
        self.size_limit: Array | None = nothing if rule.sets_size_limit() else None
        self.is_given = bool(self.fleet_effort) or self.size_limit is not None

    def for_rule(self, estimate: Estimate | None) -> Estimate | None:
        """The estimate whose catches are those of the fleets under the TAC."""
        if estimate is not None and self.outside_tac is not None:
            estimate = with_catches_less(estimate, self.outside_tac)
        if estimate is None or not self.fleet_effort:
            return estimate
        return with_catches_scaled(estimate, self.tac_share)

    def update(self, advice: Advice, checked: Callable[[str, object], Array], failed: Flags, who: str) -> None:
        """Take a rule's new advice, but not where the fit failed. `checked` gives a value by replicate, or refuses."""
        if not (self.is_given or advice.fleet_effort or advice.size_limit is not None):
            return
        if set(advice.fleet_effort) != set(self.fleet_effort):
            given, declared = (", ".join(names) or "no fleet" for names in (advice.fleet_effort, self.fleet_effort))
            raise InputError(f"{who} gave a fleet_effort for {given}, but its fleets_on_effort() names {declared}.")
        if advice.fleet_effort and advice.f is not None:
            raise InputError(
                f"{who} gave an F and a fleet_effort. An F is that of all the fleets, so it cannot go with an effort "
                "for some of them. Advise a TAC or an effort for the others."
            )
        for fleet, effort in advice.fleet_effort.items():
            new_effort = checked(f"fleet_effort of {fleet}", effort)
            self.fleet_effort[fleet] = np.where(failed, self.fleet_effort[fleet], new_effort)

        if self.size_limit is not None:
            new_limit = checked("size_limit", 0.0 if advice.size_limit is None else advice.size_limit)
            self.size_limit = np.where(failed, self.size_limit, new_limit)
        elif advice.size_limit is not None:
            raise InputError(f"{who} gave a size_limit, so its method sets_size_limit() must return True.")


def further_record(outline: Outline, by_stock: Sequence[FurtherAdvice]) -> Record:
    """One year's efforts by fleet and size limits, as far as the procedure advises any."""
    record: Record = {}
    shape = (len(by_stock), len(by_stock[0].tac_share))
    axis = "management_area" if outline.management_areas else "stock"
    if any(further.fleet_effort for further in by_stock):
        efforts = np.full((len(outline.fleets), *shape), np.nan, dtype=np.float32)
        for stock, further in enumerate(by_stock):
            for fleet, effort in further.fleet_effort.items():
                efforts[list(outline.fleets).index(fleet), stock] = effort
        record["advised_fleet_effort"] = (("fleet", axis, "replicate"), efforts)
    if any(further.size_limit is not None for further in by_stock):
        limits = np.full(shape, np.nan)
        for stock, further in enumerate(by_stock):
            if further.size_limit is not None:
                limits[stock] = further.size_limit
        record["size_limit"] = ((axis, "replicate"), limits)
    return record
