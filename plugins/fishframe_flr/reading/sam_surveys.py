"""The surveys that a SAM fit was given."""

import numpy as np

from fishframe import RObject
from fishframe_flr.stock import Array, Survey

_OF_CATCH = (0, 7)
_AT_AGE = 2
_BIOMASS = 3
_OF_SSB = 0


def read_surveys(fit: RObject, years: range, ages: range) -> tuple[tuple[Survey, ...], list[str]]:
    """The indices at age and those of SSB, and a sentence on any others."""
    data = fit["data"]
    types = data["fleetTypes"].numbers().ravel()
    records = data["aux"].numbers()
    observed = np.exp(data["logobs"].numbers().ravel())
    names = data["fleetNames"].texts() if "fleetNames" in data else []
    if len(set(names)) != len(types) or not all(names):
        names = [f"fleet {number}" for number in range(1, len(types) + 1)]
    if "sampleTimes" in data:
        timings = _by_fleet(data, "sampleTimes", len(types))
    else:
        timings = (_by_fleet(data, "sampleTimesStart", len(types)) + _by_fleet(data, "sampleTimesEnd", len(types))) / 2
    treatments = _by_fleet(fit["conf"], "keyBiomassTreat", len(types))
    plus_groups = _by_fleet(fit["conf"], "maxAgePlusGroup", len(types))

    surveys = []
    left_out = []
    for fleet, name in enumerate(names):
        is_of_ssb = bool(types[fleet] == _BIOMASS and treatments[fleet] == _OF_SSB)
        if not (is_of_ssb or types[fleet] == _AT_AGE):
            if types[fleet] not in _OF_CATCH:
                left_out.append(name)
            continue
        is_its = (records[:, 1] == fleet + 1) & np.isin(records[:, 0], years)
        is_its &= is_of_ssb | np.isin(records[:, 2], ages)
        rows = records[is_its, 0].astype(int) - years.start
        columns = 0 if is_of_ssb else records[is_its, 2].astype(int) - ages.start
        values = np.full((len(years), 1 if is_of_ssb else len(ages)), np.nan)
        values[rows, columns] = observed[is_its]
        timing = float(np.clip(timings[fleet], 0, 1))
        surveys.append(Survey(name.strip(), timing, values, is_of_ssb, bool(plus_groups[fleet] == 1)))
    notes = [f"These data of the fit are not simulated: {', '.join(left_out)}."] if left_out else []
    return tuple(surveys), notes


def _by_fleet(part: RObject, name: str, fleets: int) -> Array:
    """Zero for a fleet that has no value."""
    values = np.nan_to_num(part[name].numbers().ravel()[:fleets]) if name in part else np.zeros(0)
    return np.pad(values, (0, fleets - len(values)))
