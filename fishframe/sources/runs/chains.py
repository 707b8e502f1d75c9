"""Doubts about the MCMC chains that another program made."""

from collections.abc import Mapping

from fishframe.base.errors import InputError
from fishframe.components.assessment import Assessment
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.registry.building import build


def doubts_on_chains(models: Mapping[str, Assessment], method: UncertaintyMethod | None = None) -> list[str]:
    """What a method makes of the chain of each run that has one. By default it is the method "mcmc"."""
    doubts = []
    for model, run in models.items():
        try:
            chain = run.posterior("ssb_msy", "f_msy")
        except InputError:
            continue  # whatever reads the draws says why it cannot
        if not chain.is_chain:
            continue
        method = method or build(UncertaintyMethod, {"type": "mcmc"})
        last = chain.years.tolist().index(run.end_year)
        draws = {
            f"stock in {run.end_year}": chain.stock[:, last],
            f"harvest in {run.end_year}": chain.harvest[:, last],
        }
        whose = f'"{model}": ' if len(models) > 1 else ""
        doubts += [whose + doubt for doubt in method.doubts(draws)]
    return doubts
