"""Fishing at F0.1."""

from attrs import frozen

from fishframe import HCR, Advice, ManagerView, setting


@frozen(kw_only=True)
class F01(HCR):
    """Fish at a multiple of the estimated F0.1, whatever the biomass (Morse et al., equation 13)."""

    multiple: float = setting(1.0, "F as a multiple of F0.1", at_least=0)

    def needs(self) -> set[str]:
        return {"f01"}

    def advise(self, view: ManagerView) -> Advice:
        return Advice(f=self.multiple * view.estimate.f01, f_measure=view.estimate.f_measure)
