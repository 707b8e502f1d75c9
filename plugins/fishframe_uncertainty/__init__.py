"""Ways of saying how sure an estimate of stock status is."""

from fishframe import UncertaintyMethod, hookimpl
from fishframe_uncertainty.bootstrap import Bootstrap
from fishframe_uncertainty.mcmc import Mcmc
from fishframe_uncertainty.monte_carlo import NaiveMonteCarlo, ParameterMonteCarlo
from fishframe_uncertainty.mvln import DeltaMVLN, GridMVLN
from fishframe_uncertainty.normal import Normal
from fishframe_uncertainty.point import Point

__all__ = ["Bootstrap", "DeltaMVLN", "GridMVLN", "Mcmc", "NaiveMonteCarlo", "Normal", "ParameterMonteCarlo", "Point"]


@hookimpl
def fishframe_components() -> dict[str, type[UncertaintyMethod]]:
    return {
        "point": Point,
        "delta-mvln": DeltaMVLN,
        "grid-mvln": GridMVLN,
        "normal": Normal,
        "naive-monte-carlo": NaiveMonteCarlo,
        "parameter-monte-carlo": ParameterMonteCarlo,
        "bootstrap": Bootstrap,
        "mcmc": Mcmc,
    }
