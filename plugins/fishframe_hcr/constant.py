"""Rules that do not respond to the stock."""

from attrs import frozen

from fishframe import HCR, Advice, InputError, ManagerView, setting


@frozen(kw_only=True)
class ConstantCatch(HCR):
    """The same TAC every year."""

    tac: float = setting(..., "The TAC", unit="t", at_least=0)

    def advise(self, view: ManagerView) -> Advice:
        return Advice(tac=self.tac)


@frozen(kw_only=True)
class ConstantEffort(HCR):
    """The same effort every year."""

    effort: float = setting(1.0, "A multiple of recent effort", at_least=0)

    def advise(self, view: ManagerView) -> Advice:
        return Advice(effort=self.effort)


@frozen(kw_only=True)
class ConstantF(HCR):
    """The same F every year, given outright or as a multiple of the estimated Fmsy."""

    f: float | None = setting(None, "F as the stock measures it; give this or f_ratio", unit="per year", at_least=0)
    f_ratio: float | None = setting(None, "F as a multiple of Fmsy; needs an estimator", at_least=0)

    def __attrs_post_init__(self) -> None:
        if (self.f is None) == (self.f_ratio is None):
            raise InputError("give either f or f_ratio, and not both.")

    def needs(self) -> set[str]:
        return set() if self.f_ratio is None else {"f_msy"}

    def advise(self, view: ManagerView) -> Advice:
        if self.f_ratio is None:
            return Advice(f=self.f)
        return Advice(f=self.f_ratio * view.estimate.f_msy, f_measure=view.estimate.f_measure)
