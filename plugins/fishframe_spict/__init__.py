"""SPiCT: a stochastic surplus production model in continuous time (Pedersen and Berg 2017).

With time in years, biomass B and fishing mortality F are unobserved states:

    d ln B = (r / (n - 1) (1 - (B/K)^(n - 1)) - F - sdb^2 / 2) dt + sdb dW
    d ln F = sdf dV

W and V are Brownian motions. A catch is the integral of F B over its period, and an index is q B at one moment. Each is
observed with lognormal error, whose standard deviation is sdc for the catches and sdi for an index. K is the carrying
capacity, n is the shape of the production curve and m is its peak, so r = (m / K) n^(n / (n - 1)).

`estimator` is the place to start. It calls on `fit` for one data set, and on `loop` for the replicates of a study. The
likelihood itself is compiled, in fishframe_kernels.
"""

from typing import TYPE_CHECKING, Any

from fishframe import LazyComponents, hookimpl

if TYPE_CHECKING:
    from fishframe_spict.estimator import Spict
    from fishframe_spict.ices_rule import IcesSpictRule
    from fishframe_spict.operating_model import BiomassDynamic

__all__ = ["BiomassDynamic", "IcesSpictRule", "Spict"]

_COMPONENTS = LazyComponents(
    {
        "estimation-model": {"spict": "fishframe_spict.estimator:Spict"},
        "hcr": {"ices-spict-rule": "fishframe_spict.ices_rule:IcesSpictRule"},
        "operating-model": {"biomass-dynamic": "fishframe_spict.operating_model:BiomassDynamic"},
    }
)
__getattr__ = _COMPONENTS.class_called


@hookimpl
def fishframe_components() -> LazyComponents:
    return _COMPONENTS


@hookimpl
def fishframe_procedures() -> dict[str, dict[str, Any]]:
    return {
        "ices-spict": {
            "description": "ICES's rule for stocks that are assessed with SPiCT: the 35th percentile of the catch.",
            # The R package places an index that has only a year on 1 January.
            "estimator": {"type": "spict", "percentile": 35.0, "index_time": 0.0},
            "rule": {"type": "ices-spict-rule"},
            "management": {"interval": 1, "data_lag": 1, "advice_lag": 1},
        }
    }
