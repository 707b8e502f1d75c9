"""The catch history of the MSE's twelve metiers, from the groups in tables/catches.csv."""

import numpy as np

from fishframe_tuna.tropical.published import FIRST_YEAR, FLEET_STOCKS, YEAR_COUNT, Array, series, table

METIERS = {
    "PS": {"FSC": "free-school", "LS": "floating-object"},
    "PSBB_GH": {"surface": "floating-object"},
    "Dakar_BB": {"baitboat": "baitboat"},
    "North_BB": {"baitboat": "baitboat"},
    "JP_LL": {"longline": "longline"},
    "Other_LL": {"longline": "longline"},
    "CTP_LL": {"longline": "longline"},
    "RR_US": {"rod-and-reel": "handline"},
    "HL_Bra": {"handline": "handline"},
    "West_PS": {"purse-seine": "handline"},
    "Others": {"other": "handline"},
}
"""Each fleet's metiers, and the gear whose selectivity each is assumed to have."""

_SETS_CLASSIFIED_FROM = 1991


def metier_catches(stock: str) -> dict[tuple[str, str], Array]:
    """Tonnes by (fleet, metier), 1950 to 2022. No catch is dropped: the total is the published total in every year."""
    groups = {row["group"]: series(row["by_year"]) for row in table("catches", stock)}
    half_of_baitboats = groups.pop("BB_East") / 2
    groups["Dakar_BB"] = half_of_baitboats
    groups["North_BB"] = half_of_baitboats
    catches = _purse_seine_catches(groups.pop("PS_FSC"), groups.pop("PS_LS"), groups.pop("PS_unclassified"))

    # Each of the groups that are left is a fleet with one metier.
    for fleet, catch in groups.items():
        if stock in FLEET_STOCKS[fleet]:
            metier = next(iter(METIERS[fleet]))
            catches[fleet, metier] = catch
    # A fleet that Table 7 does not give this stock passes its catch to the nearest gear that has it.
    for fleet, catch in groups.items():
        if stock not in FLEET_STOCKS[fleet]:
            nearest = ("Other_LL", "longline") if fleet.endswith("_LL") else ("PS", "LS")
            catches[nearest] = catches[nearest] + catch
    return {metier: _with_bridging_years(catch) for metier, catch in catches.items()}


def _purse_seine_catches(
    free_school: Array, floating_object: Array, unclassified: Array
) -> dict[tuple[str, str], Array]:
    """Unclassified sets are divided as the same year's classified ones.

    Before any were classified, they are divided as those of the first three years that were.
    """
    classified = free_school + floating_object
    first = _SETS_CLASSIFIED_FROM - FIRST_YEAR
    first_years = slice(first, first + 3)
    share_free = np.empty_like(free_school)
    share_free[:first] = free_school[first_years].sum() / classified[first_years].sum()
    share_free[first:] = free_school[first:] / classified[first:]
    return {
        ("PS", "FSC"): free_school + share_free * unclassified,
        ("PS", "LS"): floating_object + (1 - share_free) * unclassified,
    }


def _with_bridging_years(catch: Array) -> Array:
    """The years after the assessment, up to 2022, take the mean of its last three."""
    return np.pad(catch, (0, YEAR_COUNT - len(catch)), "mean", stat_length=3)
