"""The built-in fleet."""

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known
from fishframe.base.settings import setting
from fishframe.components.fleet import Allowance, Fleet

EFFORT_RULES = ("minimum", "mixed", "single-stock")


@frozen(kw_only=True)
class QuotaFleet(Fleet):
    """A fleet that follows the advice, or keeps to a catch, an effort or an F of its own.

    With E(s) the effort that takes its quota of stock s, and Emin the least of these (ICCAT 2025, section 6):
    minimum effort is Emin on every stock, mixed effort is (Emin + E(s)) / 2, and single-stock effort is E(s).

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Section 6.

    Examples
    --------
    The quota of cod needs an effort of 0.8, and that of hake needs 1.5.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> gear = ff.LogisticSelectivity(at_50=2, at_95=3)
    >>> trawl = ff.Metier(selectivity={"cod": gear, "hake": gear}, f={"cod": [0.3], "hake": [0.1]})
    >>> fleet = ff.QuotaFleet(metiers={"trawl": trawl}, effort_rule="mixed")
    >>> fleet.effort(np.array([[0.8], [1.5]])).round(2).tolist()
    [[0.8], [1.15]]
    """

    effort_rule: str = setting("minimum", "How it settles conflicting advice on its stocks", choices=EFFORT_RULES)
    fixed_catch: dict[str, float] = setting({}, "By stock, a catch that replaces the advice", unit="t", at_least=0)
    fixed_f: dict[str, float] = setting({}, "By stock, an F that replaces the advice", unit="per year", at_least=0)
    fixed_effort: float | None = setting(
        None, "A multiple of recent effort that replaces the advice on its other stocks", at_least=0
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        require_known("metier taking the stock", self.fixed_catch, self.stocks, "fixed_catch")
        require_known("metier taking the stock", self.fixed_f, self.stocks, "fixed_f")
        for stock in self.bycatch_f:
            if stock in self.fixed_catch or stock in self.fixed_f:
                raise InputError("give a stock only one of bycatch_f, fixed_catch and fixed_f.", f"bycatch_f.{stock}")
        for stock in self.fixed_f:
            if stock in self.fixed_catch:
                raise InputError("fix either the catch or the F of a stock, and not both.", f"fixed_f.{stock}")

    def allowance(self, stock: str, advised: Allowance) -> Allowance:
        if stock in self.fixed_catch:
            return Allowance(catch=self.fixed_catch[stock])
        if stock in self.fixed_f:
            return Allowance(f=self.fixed_f[stock])
        if self.fixed_effort is not None:
            return Allowance(effort=self.fixed_effort)
        return advised

    def effort(self, needed: Array) -> Array:
        if self.effort_rule == "single-stock":
            return needed
        least: Array = np.asarray(needed.min(axis=0))
        if self.effort_rule == "minimum":
            return least
        return (least + needed) / 2
