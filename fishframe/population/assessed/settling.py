"""Where a projection settles at Fmsy. That is not SSBmsy if the reference points have other schedules or fleets."""

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.fleet_stocks import Fishing

_WORTH_SAYING = 0.02
"""As a share of SSBmsy."""


def on_settling(each_model: Conditioned, stock: int) -> list[str]:
    """A sentence, if fishing at Fmsy for ever would not give SSBmsy. Of a grid, it describes the worst run."""
    if on_settling not in each_model.worked_out:
        each_model.worked_out[on_settling] = _settled_ratios(each_model)
    ratios = each_model.worked_out[on_settling][stock]
    worst = ratios[np.abs(ratios - 1).argmax()]
    if abs(worst - 1) <= _WORTH_SAYING:
        return []
    where = " in the run where the two differ most" if np.ptp(ratios) else ""
    return [
        f"fishing at Fmsy for ever gives {worst:.2f} times SSBmsy{where}. The reference points keep the biology, the "
        "recruitment and the pattern of fishing that the run chose for them. The projection has the run's future "
        "biology, and the recent shares of the fleets and the seasons."
    ]


def _settled_ratios(each_model: Conditioned) -> Array:
    """The steady SSB at Fmsy under the projection's own conditions, over SSBmsy, [stock, model]."""
    usual = Fishing(each_model.engine, each_model.catchability)
    settled = each_model.yield_curve_of(usual, usual, each_model.recruitment.curves).at_f(each_model.msy.f)
    sizes = np.array([[model.reference_size for model in stock.models] for stock in each_model.engine.populations])
    return divide(settled.ssb / sizes, each_model.msy.ssb, 1.0)
