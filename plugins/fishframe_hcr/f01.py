"""Fishing at F0.1."""

from attrs import frozen

from fishframe import HCR, Advice, ManagerView, RuleCurve, setting


@frozen(kw_only=True)
class F01(HCR):
    """Fish at a multiple of the estimated F0.1, whatever the biomass (Morse et al., equation 13)."""

    multiple: float = setting(1.0, "F as a multiple of F0.1", at_least=0)

    def needs(self) -> set[str]:
        return {"f01"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def advise(self, view: ManagerView) -> Advice:
        return Advice(
            f=self.multiple * view.estimate.f01, f_measure=view.estimate.f_measure, steps={"multiple": self.multiple}
        )

    def step_meanings(self) -> dict[str, str]:
        return {"multiple": "F as a multiple of F0.1"}

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        f01 = view.estimate.f01.item()
        return RuleCurve(
            x_label="Estimated F0.1",
            y_label="F",
            x=[0, 2 * f01],
            y=[0, 2 * f01 * self.multiple],
            point=(f01, f01 * self.multiple),
        )
