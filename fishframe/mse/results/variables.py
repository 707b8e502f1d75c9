"""The meaning and the unit of each variable that the core records.

An operating model declares any further variables in `Outline.variables`.
"""

from collections.abc import Mapping

from fishframe.components.values.variable import Variable

_OF_THE_LOOP = {
    "tac": Variable(meaning="total allowable catch; missing where the advice is an effort or an F", unit="t"),
    "reported_catch": Variable(meaning="catch with observation error", unit="t"),
    "index": Variable(meaning="observed index of abundance"),
    "fitted": Variable(meaning="an estimate was made for the advice that starts in this year"),
    "fit_failed": Variable(meaning="that estimate failed, and the previous advice stood"),
    "fit_on_bound": Variable(meaning="that estimate was used, but a parameter ended on a bound"),
    "fit_doubtful": Variable(meaning="that estimate was used, but the estimator found it very uncertain or absurd"),
    "estimated_b_ratio": Variable(meaning="B/Bmsy as estimated for the advice that starts in this year"),
    "estimated_f01": Variable(meaning="F0.1 as estimated for the advice that starts in this year", unit="1/year"),
    "estimated_selectivity": Variable(meaning="the selectivity behind that F0.1"),
    "estimated_index_selectivity": Variable(meaning="each index's selectivity, as estimated for the last advice"),
}

_OF_EVERY_MODEL = {
    "ssb": Variable(meaning="spawning stock biomass", unit="t"),
    "ssb_ratio": Variable(meaning="SSB/SSBmsy"),
    "f_ratio": Variable(meaning="F/Fmsy"),
    "catch": Variable(meaning="true catch", unit="t"),
    "recruits": Variable(meaning="recruits", unit="thousands"),
}

# Any other model may record these too, under the same names.
_OF_THE_AGE_STRUCTURED_MODEL = {
    "f": Variable(meaning="fishing mortality, as the stock measures it", unit="1/year"),
    "shortfall": Variable(meaning="quota or given catch that could not be taken at the F limit", unit="t"),
    "fleet_catch": Variable(meaning="true catch by fleet", unit="t"),
    "fleet_effort": Variable(meaning="effort on each stock, as a multiple of recent effort"),
    "choke": Variable(meaning="share of the year in which the stock held the fleet back on another stock"),
    "season_ssb_ratio": Variable(meaning="mature biomass over its value in that season at MSY"),
    "season_depletion": Variable(meaning="mature biomass over its unfished value in that season"),
    "biomass_by_area": Variable(meaning="total biomass at the start of the year", unit="t"),
    "catch_by_area": Variable(meaning="true catch by area", unit="t"),
    "r0": Variable(meaning="unfished recruitment, before any change", unit="thousands"),
    "ssb0": Variable(meaning="unfished SSB", unit="t"),
    "ssb_msy": Variable(meaning="SSB at MSY, before any change in R0", unit="t"),
    "msy": Variable(meaning="maximum sustainable yield, before any change in R0", unit="t"),
    "f_msy": Variable(meaning="F at MSY", unit="1/year"),
    "f_msy_at_limit": Variable(meaning="yield still rose at the F limit, which stands in for Fmsy"),
    "model": Variable(meaning="the model of the stock's grid that the replicate drew"),
}

CORE_VARIABLES = _OF_THE_LOOP | _OF_EVERY_MODEL | _OF_THE_AGE_STRUCTURED_MODEL

_PREFIXES = ("history_", "final_", "area_")
"""What may stand in front of a variable's name in the results, in this order."""


def attributes_of(name: str, declared: Mapping[str, Variable]) -> dict[str, str]:
    """The netCDF attributes of a variable of the results. They are empty if it was not declared.

    A name that was not declared itself, such as history_area_ssb, takes the declaration of area_ssb or else of ssb.
    """
    for prefix in ("", *_PREFIXES):
        name = name.removeprefix(prefix)
        if name in declared:
            return {"long_name": declared[name].meaning, "units": declared[name].unit}
    return {}
