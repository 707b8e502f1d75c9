"""The catch history of the MSE's twelve metiers, from the groups in tables/catches.csv."""

import numpy as np

from fishframe_tuna.tropical.published import FIRST_YEAR, FLEET_STOCKS, LAST_YEAR, Array, series, table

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
    groups["Dakar_BB"] = groups["North_BB"] = groups.pop("BB_East") / 2

    # Unclassified purse seine sets are divided as the same year's classified ones, or as the first three years'.
    free, log, unclassified = (groups.pop(f"PS_{kind}") for kind in ("FSC", "LS", "unclassified"))
    first = _SETS_CLASSIFIED_FROM - FIRST_YEAR
    share_free = np.full_like(free, free[first : first + 3].sum() / (free + log)[first : first + 3].sum())
    share_free[first:] = free[first:] / (free + log)[first:]
    catches = {("PS", "FSC"): free + share_free * unclassified, ("PS", "LS"): log + (1 - share_free) * unclassified}

    # A fleet that Table 7 does not give this stock passes its catch to the nearest gear that has it.
    for fleet in sorted(groups, key=lambda fleet: stock not in FLEET_STOCKS[fleet]):
        if stock in FLEET_STOCKS[fleet]:
            catches[fleet, next(iter(METIERS[fleet]))] = groups[fleet]
        else:
            heir = ("Other_LL", "longline") if fleet.endswith("_LL") else ("PS", "LS")
            catches[heir] = catches[heir] + groups[fleet]

    # The bridging years take the mean of the last three assessed years.
    years = LAST_YEAR - FIRST_YEAR + 1
    return {key: np.pad(catch, (0, years - len(catch)), "mean", stat_length=3) for key, catch in catches.items()}
