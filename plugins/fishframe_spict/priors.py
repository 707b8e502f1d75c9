"""SPiCT's priors, and the wide terms that stand in where there is none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import asdict, frozen

from fishframe import EstimationModel, InputError, fills_in_new_fields, setting
from fishframe_spict.parameters import SDB, SDC, SDF, K, M, N, parameter_count, q_positions, sdi_positions
from fishframe_spict.production import Array

WIDE_SD = 10.0
"""The standard deviation of the log in a wide term, which the R package adds to keep a fit stable."""

_WIDE_FIRST_STATE = (-0.2234, WIDE_SD)
"""The mean and standard deviation of ln(B/K), and of ln F, at the first point."""

_WIDE_MEDIANS = {"n": 2.0, "alpha": 1.0, "beta": 1.0}
"""The quantities that get a wide term if they have no prior."""

WEIGHTS, MEAN, SD = slice(None, -2), -2, -1
"""Columns of `PriorTerms.rows`."""


@fills_in_new_fields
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
        {}, "Instead of prior_sdi, by an index's name or its number among all in the data", above=0
    )
    fixed_q: dict[str, float] = setting(
        {}, "By an index's name, its catchability if that is known; 1 for a survey of absolute biomass", above=0
    )

    def __attrs_post_init__(self) -> None:
        priors = {name: prior for name, prior in asdict(self).items() if name.startswith("prior_")}
        for index, prior in priors.pop("prior_sdi_of").items():
            priors[f"prior_sdi_of.{index}"] = prior
        for name, prior in priors.items():
            if len(prior) not in (0, 2):
                raise InputError("must be two numbers, a median and the sd of its log; or [] for none.", name)


class Quantity(NamedTuple):
    """A quantity whose log is a weighted sum of theta and ln r."""

    weights: Array
    """A weight for each element of theta, and then one for ln r."""
    prior: tuple[float, ...] = ()
    """Its median and the standard deviation of its log, or nothing."""


class PriorTerms(NamedTuple):
    """The priors as the kernel takes them."""

    first_depletion: tuple[float, float]
    """The mean and standard deviation of ln(B/K) at the first point."""
    first_f: tuple[float, float]
    """The same for ln F."""
    rows: Array
    """A row for each normal prior on the log of a `Quantity`: its weights, then the mean and the standard deviation."""
    fixed_log_q: Array
    """For each index, the log of its q if that is fixed, and otherwise NaN."""


def quantities(priors: Priors, index_names: list[str]) -> dict[str, Quantity]:
    """The parameters and their ratios by name, each with its prior if it has one."""
    index_count = len(index_names)
    # Each row picks out one element of theta, and the last picks out ln r.
    only = np.eye(parameter_count(index_count) + 1)
    by_name = {
        "m": Quantity(only[M]),
        "K": Quantity(only[K], priors.prior_k),
        "r": Quantity(only[-1], priors.prior_r),
        "n": Quantity(only[N], priors.prior_n),
        "sdb": Quantity(only[SDB], priors.prior_sdb),
        "sdf": Quantity(only[SDF], priors.prior_sdf),
        "sdc": Quantity(only[SDC], priors.prior_sdc),
        "beta": Quantity(only[SDC] - only[SDF], priors.prior_beta),
    }
    sdi_priors = _sdi_priors(priors, index_names)
    for name, q, sdi in zip(index_names, only[q_positions(index_count)], only[sdi_positions(index_count)], strict=True):
        by_name[f"q {name}"] = Quantity(q)
        by_name[f"sdi {name}"] = Quantity(sdi, sdi_priors[name])
        by_name[f"alpha {name}"] = Quantity(sdi - only[SDB], priors.prior_alpha)
    return by_name


def _sdi_priors(priors: Priors, index_names: list[str]) -> dict[str, tuple[float, ...]]:
    """The prior on each index's error."""
    return dict.fromkeys(index_names, priors.prior_sdi) | sdi_priors_by_name(priors, index_names)


def sdi_priors_by_name(priors: Priors, index_names: Sequence[str]) -> dict[str, tuple[float, ...]]:
    """`prior_sdi_of`, with names for its keys. A key that is not one of `index_names` counts them from 1."""
    by_name = {}
    names_by_number = {str(number): name for number, name in enumerate(index_names, start=1)}
    for key, prior in priors.prior_sdi_of.items():
        if key in index_names:
            by_name[key] = prior
        elif key in names_by_number:
            by_name[names_by_number[key]] = prior
        else:
            raise InputError(f'there is no index "{key}". Choose from: {", ".join(index_names)}.', "prior_sdi_of")
    return by_name


def prior_terms(priors: Priors, index_names: list[str]) -> PriorTerms:
    rows = []
    for name, (weights, prior) in quantities(priors, index_names).items():
        kind = name.split()[0]
        if prior:
            median, sd = prior
            rows.append([*weights, np.log(median), sd])
        elif kind in _WIDE_MEDIANS:
            rows.append([*weights, np.log(_WIDE_MEDIANS[kind]), WIDE_SD])
    # The R package has a constant for its unused effort error. It is kept so that objectives can be compared.
    no_weights = np.zeros(parameter_count(len(index_names)) + 1)
    rows.append([*no_weights, np.log(2), WIDE_SD])

    first_depletion = _WIDE_FIRST_STATE
    if priors.prior_bkfrac:
        median, sd = priors.prior_bkfrac
        first_depletion = (float(np.log(median)), sd)
    return PriorTerms(first_depletion, _WIDE_FIRST_STATE, np.array(rows), _fixed_log_q(priors, index_names))


def _fixed_log_q(priors: Priors, index_names: list[str]) -> Array:
    for name in priors.fixed_q:
        if name not in index_names:
            raise InputError(f'no index "{name}" is fitted. Choose from: {", ".join(index_names)}.', "fixed_q")
    return np.log([priors.fixed_q.get(name, np.nan) for name in index_names])
