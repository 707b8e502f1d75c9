"""Replicates that cannot take their catch, because the model holds their F at its limit."""

import xarray as xr

from fishframe.advice.penalties import Penalties

_LEAST_SHORTFALL = 1e-6
"""As a share of the catch that was taken. Anything less is the solver's rounding."""
HELD_HARVEST = Penalties().ceiling
"""What is counted for an F that the limit held too low. It is the usual harvest of a collapsed run."""


def cannot_take_catch(results: xr.Dataset) -> xr.DataArray:
    """Where the fleets fell short of a catch, even at the F limit."""
    return results.get("shortfall", 0 * results["catch"]) > _LEAST_SHORTFALL * results["catch"]


def held_below(results: xr.Dataset, threshold: float) -> xr.DataArray:
    """Where the catch could not be taken, and yet F/Fmsy is below a threshold."""
    return (results["f_ratio"] < threshold) & cannot_take_catch(results)


def harvest_to_judge(results: xr.Dataset, threshold: float) -> xr.DataArray:
    """F/Fmsy, for a comparison with a threshold.

    A catch that cannot be taken calls for more F than the limit allows. The F at the limit is then no evidence that the
    catch is safe, so it is never counted as below the threshold.
    """
    return results["f_ratio"].where(~held_below(results, threshold), HELD_HARVEST * threshold)


def every_replicate_falls_short(results: xr.Dataset) -> xr.DataArray:
    """Where each F is only the limit. A curve through those would have a tail below Fmsy that no replicate supports."""
    return cannot_take_catch(results).all("replicate")
