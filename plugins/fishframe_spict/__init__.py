"""SPiCT: a stochastic surplus production model in continuous time (Pedersen and Berg 2017)."""

from fishframe import EstimationModel, OperatingModel, hookimpl
from fishframe_spict.estimator import Spict
from fishframe_spict.operating_model import BiomassDynamic

__all__ = ["BiomassDynamic", "Spict"]


@hookimpl
def fishframe_components() -> dict[str, type[EstimationModel | OperatingModel]]:
    return {"spict": Spict, "biomass-dynamic": BiomassDynamic}
