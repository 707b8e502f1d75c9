"""What is kept of each year, in history and in a projection."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fishframe import MixedYear
from fishframe_tuna.bluefin import dynamics
from fishframe_tuna.bluefin.inputs import IN_AREA, Array, Inputs
from fishframe_tuna.bluefin.pseudodata import index_catch, index_value


@frozen(kw_only=True, eq=False)
class YearState:
    """One finished year. Numbers are thousands, and biomass is tonnes.

    Each array also has the replicate as its last axis. That has length 1 in history, where nothing is random.
    """

    next_numbers: Array
    """[population, zone, age], a year older and before the next recruits arrive."""
    next_effective_ssb: Array
    """[population]: the SSB that gives next year's recruits."""
    recruits: Array
    """[population]."""
    f: Array
    """[population]: the largest F at age that it met."""
    ssb: Array
    """[population, area]."""
    catch: Array
    """[population, area]."""
    numbers: Array
    """[population, age], at the end of quarter 1 (equation 14)."""
    area_f: Array
    """[area, age], summed over zones (equation 16)."""
    catch_at_age: Array
    """[area, age] (equation 3)."""
    indices: Mapping[str, Array]
    """Each index's value before error (equation 4)."""
    index_catches: Mapping[str, Array]
    """[observed age]: the catch of each index's fleet (equation 5)."""


def state_after(inputs: Inputs, year: MixedYear, elapsed: int, recruits: Array, f: Array) -> YearState:
    """`elapsed` is the years since history began, and `f` is [zone, age, replicate].

    The letters of the axes are those of `dynamics`.
    """
    survivors_by_area = np.einsum("qpzar,sz->qpsar", year.survivors, IN_AREA)
    caught_by_zone = year.caught.sum(axis=(0, 1))
    surveys = inputs.surveys.items()
    return YearState(
        next_numbers=year.next_numbers,
        next_effective_ssb=dynamics.next_effective_ssb(inputs, year),
        recruits=recruits,
        f=dynamics.apical_f(year),
        ssb=dynamics.ssb_by_area(inputs, year),
        catch=dynamics.catch_by_area(inputs, year),
        numbers=year.survivors[0].sum(axis=1),
        area_f=np.einsum("zar,sz->sar", f, IN_AREA),
        catch_at_age=np.einsum("zar,sz->sar", caught_by_zone, IN_AREA),
        indices={name: index_value(inputs, survey, survivors_by_area, elapsed) for name, survey in surveys},
        index_catches={name: index_catch(inputs, survey, survivors_by_area, elapsed) for name, survey in surveys},
    )
