"""Replicates that cannot take their catch, because the model holds some fleet's F at its limit."""

import numpy as np
import xarray as xr

from fishframe.advice.penalties import Penalties

_LEAST_SHORTFALL = 1e-6
"""As a share of the catch that was taken. Anything less is the solver's rounding."""
MOST_RISE = 0.2
"""The other fleets are assumed to be able to make up a shortfall that adds at most this share to their catch."""
HELD_HARVEST = Penalties().ceiling
"""What is counted for an F that the limit held too low. It is the usual harvest of a collapsed run."""

NEEDED_FOR_RISE = ("catch", "shortfall", "fleet_catch", "tac_catch")
"""The variables that `with_rise` reads."""


def cannot_take_catch(results: xr.Dataset) -> xr.DataArray:
    """Where the fleets fell short of a catch, even at the F limit."""
    return results.get("shortfall", 0 * results["catch"]) > _LEAST_SHORTFALL * results["catch"]


def with_rise(results: xr.Dataset) -> xr.Dataset:
    """The results with `rise`, which is the share by which the other fleets' catch must rise to make up a shortfall.

    The fleet that fell short is taken to be the largest, which leaves the least to the others. Where there are no
    others, the rise is infinite.
    """
    if "rise" in results:
        return results
    falls_short = cannot_take_catch(results)
    if "fleet_catch" not in results or not falls_short.any():
        return results.assign(rise=xr.zeros_like(results["catch"]).where(~falls_short, np.inf))
    by_fleet = results["fleet_catch"]
    share_of_others = 1 - by_fleet.max("fleet") / by_fleet.sum("fleet")
    of_others = results.get("tac_catch", results["catch"]) * share_of_others
    rise = (results["shortfall"] / of_others.where(of_others > 0)).fillna(np.inf)
    return results.assign(rise=rise.where(falls_short, 0.0))


def is_out_of_reach(results: xr.Dataset) -> xr.DataArray:
    """Where the catch could not be taken, and the other fleets could not be expected to make it up."""
    return with_rise(results)["rise"] > MOST_RISE


def held_below(results: xr.Dataset, threshold: float) -> xr.DataArray:
    """Where the catch was out of reach, and yet F/Fmsy is below a threshold."""
    return (results["f_ratio"] < threshold) & is_out_of_reach(results)


def harvest_to_judge(results: xr.Dataset, threshold: float) -> xr.DataArray:
    """F/Fmsy, for a comparison with a threshold. An F below it is no evidence that a catch is safe if some was left.

    A small shortfall says only that one fleet's share was too large, so F is raised by what the others would add.
    A catch that is out of reach calls for more F than the limit allows, and is never counted as below the threshold.
    """
    results = with_rise(results)
    harvest = results["f_ratio"]
    raised = (harvest * (1 + results["rise"])).where(~is_out_of_reach(results), HELD_HARVEST * threshold)
    return harvest.where(~(harvest < threshold), raised)


def every_replicate_falls_short(results: xr.Dataset) -> xr.DataArray:
    """Where each F is only the limit. A curve through those would have a tail below Fmsy that no replicate supports."""
    return is_out_of_reach(results).all("replicate")


def how_shortfalls_count(results: xr.Dataset) -> str:
    """What is said of the status in a year with a shortfall."""
    if not (cannot_take_catch(results) & ~is_out_of_reach(results)).any():
        return "The year counts as overfishing."
    return (
        f"If the other fleets could make up the rest by catching at most {MOST_RISE:.0%} more, F is ASSUMED to rise by "
        "the same share as their catch. Otherwise the year counts as overfishing."
    )
