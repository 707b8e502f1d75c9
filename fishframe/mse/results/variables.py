"""The meaning and the unit of each variable that the core records.

An operating model declares any further variables in `Outline.variables`.
"""

from collections.abc import Mapping

from fishframe.components.values.variable import Variable

_OF_THE_LOOP = {
    "tac": Variable(meaning="total allowable catch; missing where the advice is an effort or an F", unit="t"),
    "calendar_year_tac": Variable(meaning="where TACs start within the year, the parts of two in this one", unit="t"),
    "advised_fleet_effort": Variable(meaning="a fleet's own advice, as a multiple of recent effort; else missing"),
    "size_limit": Variable(meaning="the advised length below which no fish may be landed", unit="cm"),
    "reported_catch": Variable(
        meaning="catch with observation error; landings where the model's data_on says so", unit="t"
    ),
    "index": Variable(meaning="observed index of abundance"),
    "sample_size": Variable(meaning="fish in the sample; missing in a year without one, or if it was not needed"),
    "sample_mean": Variable(meaning="their mean length in cm, or their mean age", unit="cm or years"),
    "sample_sd": Variable(meaning="the standard deviation of their lengths or ages", unit="cm or years"),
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
    "catch": Variable(meaning="true catch: all the fish killed, dead discards included", unit="t"),
    "recruits": Variable(meaning="recruits", unit="thousands"),
}

# Any other model may record these too, under the same names.
_OF_THE_AGE_STRUCTURED_MODEL = {
    "f": Variable(meaning="fishing mortality, as the stock measures it", unit="1/year"),
    "shortfall": Variable(meaning="quota or given catch that could not be taken at the F limit", unit="t"),
    "fleet_catch": Variable(meaning="true catch by fleet", unit="t"),
    "landings": Variable(meaning="the landed part of the catch; missing in a scenario without discards", unit="t"),
    "dead_discards": Variable(meaning="the part of the catch that is discarded and dies", unit="t"),
    "over_quota": Variable(meaning="the part of the dead discards that was thrown away for lack of quota", unit="t"),
    "tac_catch": Variable(meaning="the part of the catch that a TAC counts; missing where that is all of it", unit="t"),
    "fleet_landings": Variable(meaning="the landed part of each fleet's catch", unit="t"),
    "fleet_effort": Variable(meaning="effort on each stock, as a multiple of recent effort"),
    "choke": Variable(meaning="share of the year in which the stock held the fleet back on another stock"),
    "season_ssb_ratio": Variable(meaning="mature biomass over its value in that season at MSY"),
    "season_depletion": Variable(meaning="mature biomass over its unfished value in that season"),
    "ssb_f0": Variable(meaning="SSB had there been no fishing", unit="t"),
    "season_ssb_f0_ratio": Variable(meaning="mature biomass over its value in that season had there been no fishing"),
    "biomass_by_area": Variable(meaning="total biomass at the start of the year", unit="t"),
    "catch_by_area": Variable(meaning="true catch by area", unit="t"),
    "r0": Variable(meaning="unfished recruitment, before any change", unit="thousands"),
    "ssb0": Variable(meaning="unfished SSB", unit="t"),
    "ssb_msy": Variable(meaning="SSB at MSY, before any change", unit="t"),
    "msy": Variable(meaning="maximum sustainable yield, before any change", unit="t"),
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
