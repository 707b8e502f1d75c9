"""Fishing at F0.1."""

from attrs import frozen

from fishframe import HCR, Advice, ManagerView, RuleCurve, setting


@frozen(kw_only=True)
class F01(HCR):
    """Fish at a multiple of the estimated F0.1, whatever the biomass (Morse et al., equation 13).

    References
    ----------
    .. [1] Morse, Kerr and Cadrin. Evaluation of an F0.1 management procedure using an alternative management strategy
       evaluation framework for Atlantic bluefin tuna. Equation 13.

    Examples
    --------
    An estimator such as the VPA gives F0.1. Here it is given by hand, for two replicates.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> from fishframe_hcr import F01
    >>> data = ff.Observations(years=np.array([2024]), catch=np.array([[1000.0, 1000.0]]))
    >>> estimate = ff.Estimate(f01=np.array([0.2, 0.4]))
    >>> view = ff.ManagerView(stock="cod", year=2026, observations=data, estimate=estimate, tac=np.full(2, 1000.0))
    >>> F01(multiple=0.75).advise(view).f.round(2).tolist()
    [0.15, 0.3]
    """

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
