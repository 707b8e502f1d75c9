"""SPiCT's priors, and the wide terms that stand in where there is none."""

import numpy as np
from attrs import asdict, frozen

from fishframe import EstimationModel, InputError, setting
from fishframe_spict.production import Array

M, K, N, SDB, SDF, SDC, Q = range(7)
"""Positions in theta. Each index's q follows, then each index's sd; all are logs."""

WIDE_SD, _WIDE_FIRST_STATE = 10.0, -0.2234


@frozen(kw_only=True)
class Priors(EstimationModel):
    """Lognormal priors, each written as its median and the standard deviation of its log; [] is none."""

    prior_n: tuple[float, ...] = setting(
        (2.0, 2.0), "On the shape: a median and the sd of its log, or [] for none", above=0
    )
    prior_alpha: tuple[float, ...] = setting((1.0, 2.0), "Each index's sd over sdb", above=0)
    prior_beta: tuple[float, ...] = setting((1.0, 2.0), "sdc over sdf", above=0)
    prior_r: tuple[float, ...] = setting((), "The intrinsic rate of growth", above=0)
    prior_k: tuple[float, ...] = setting((), "The carrying capacity, in the catches' unit", above=0)
    prior_bkfrac: tuple[float, ...] = setting((), "B/K at the start", above=0)
    prior_sdb: tuple[float, ...] = setting((), "Process error in biomass", above=0)
    prior_sdf: tuple[float, ...] = setting((), "The yearly sd of the random walk in ln F", above=0)
    prior_sdc: tuple[float, ...] = setting((), "Error in the catches", above=0)
    prior_sdi: tuple[float, ...] = setting((), "Error in each index", above=0)
    prior_sdi_of: dict[str, tuple[float, ...]] = setting(
        {}, "Instead of prior_sdi, by an index's name or number", above=0
    )

    def __attrs_post_init__(self) -> None:
        own = asdict(self)
        for name, prior in (own | {f"prior_sdi_of.{key}": value for key, value in self.prior_sdi_of.items()}).items():
            if name.startswith("prior_") and name != "prior_sdi_of" and len(prior) not in (0, 2):
                raise InputError("must be two numbers, a median and the sd of its log; or [] for none.", name)


def free_positions(shape: float | None, indices: int) -> np.ndarray:
    """Those in theta that are estimated. `shape` is n if it is fixed."""
    return np.array([k for k in range(Q + 2 * indices) if k != N or shape is None])


def first_states(priors: Priors) -> tuple[tuple[float, float], tuple[float, float]]:
    wide = (_WIDE_FIRST_STATE, WIDE_SD)
    return (float(np.log(priors.prior_bkfrac[0])), priors.prior_bkfrac[1]) if priors.prior_bkfrac else wide, wide


def on_parameters(priors: Priors, indices: list[str]) -> dict[str, tuple[Array, tuple[float, ...]]]:
    """By name, each quantity's weights on theta and ln r, and its prior if it has one."""
    count = len(indices)
    unit = np.eye(Q + 2 * count + 1)
    numbered = {str(j + 1): name for j, name in enumerate(indices)}
    if strange := [key for key in priors.prior_sdi_of if key not in indices and key not in numbered]:
        raise InputError(f'there is no index "{strange[0]}". Choose from: {", ".join(indices)}.', "prior_sdi_of")
    own = {key if key in indices else numbered[key]: prior for key, prior in priors.prior_sdi_of.items()}
    found = {
        "m": (unit[M], ()),
        "K": (unit[K], priors.prior_k),
        "r": (unit[-1], priors.prior_r),
        "n": (unit[N], priors.prior_n),
    }
    found |= {
        "sdb": (unit[SDB], priors.prior_sdb),
        "sdf": (unit[SDF], priors.prior_sdf),
        "sdc": (unit[SDC], priors.prior_sdc),
    }
    found |= {"beta": (unit[SDC] - unit[SDF], priors.prior_beta)}
    for j, name in enumerate(indices):
        sdi = unit[Q + count + j]
        found |= {f"q {name}": (unit[Q + j], ()), f"sdi {name}": (sdi, own.get(name, priors.prior_sdi))}
        found |= {f"alpha {name}": (sdi - unit[SDB], priors.prior_alpha)}
    return found


def prior_rows(priors: Priors, indices: list[str]) -> Array:
    """For the kernel."""
    wide = {"n": (2.0, WIDE_SD), "alpha": (1.0, WIDE_SD), "beta": (1.0, WIDE_SD)}
    rows = [
        [*weights, np.log(prior[0]), prior[1]]
        for name, (weights, own) in on_parameters(priors, indices).items()
        if (prior := own or wide.get(name.split()[0]))
    ]
    # A constant that the R package has for its unused effort error, kept so that objectives can be compared.
    return np.array([*rows, [*np.zeros(len(rows[0]) - 2), np.log(2), WIDE_SD]])
