"""Putting the published, assumed and fitted parts together as one age-structured model."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs

from fishframe import AgeStructuredModel, Fleet, Index, Metier, ObservationError, QuotaFleet
from fishframe_tuna.tropical.biology import TunaStock
from fishframe_tuna.tropical.catches import METIERS, metier_catches
from fishframe_tuna.tropical.gears import Gear
from fishframe_tuna.tropical.published import FIRST_YEAR, LAST_YEAR, SPECIES, series, table

MAX_F = 4.0


class StockFit(NamedTuple):
    """What was fitted for one stock."""

    stock: TunaStock
    adjustments: dict[str, tuple[float, ...]]


def stored_fit(stock: str) -> StockFit:
    rows = table("fitted_recruitment", stock)
    return StockFit(
        TunaStock(
            stock=stock,
            models=tuple(row["model"] for row in rows),
            deviations=tuple(tuple(series(row["by_year"]).tolist()) for row in rows),
        ),
        {row["schedule"]: (float(row["stretch"]), float(row["tail"])) for row in table("fitted_selectivity", stock)},
    )


def assemble(
    fits: Mapping[str, StockFit], effort_rule: str = "minimum", index_sigma: float = 0.0
) -> AgeStructuredModel:
    def gear(stock: str, name: str) -> Gear:
        return Gear(stock=stock, gear=name, adjustments=fits[stock].adjustments)

    catches = {stock: metier_catches(stock) for stock in fits}
    fleets: dict[str, Fleet] = {}
    for fleet, gears in METIERS.items():
        metiers = {}
        for name, kind in gears.items():
            if taken := {
                stock: tuple(catches[stock][fleet, name].tolist()) for stock in fits if (fleet, name) in catches[stock]
            }:
                metiers[name] = Metier(selectivity={stock: gear(stock, kind) for stock in taken}, catch=taken)
        if metiers:
            fleets[fleet] = QuotaFleet(metiers=metiers, effort_rule=effort_rule)

    indices = {
        row["index"]: Index(
            stock=stock,
            selectivity=gear(stock, "floating-object" if stock == "SKJ" else "longline"),
            error=ObservationError(sigma=index_sigma, autocorrelation=SPECIES[stock].index_autocorrelation),
            first_year=int(row["first_year"]),
            published=tuple(series(row["by_year"])),
            scale_only=stock == "SKJ",
        )
        for stock in fits
        for row in table("indices", stock)
    }
    if "SKJ_buoy" in indices:  # no values of the purse seiners' index are published
        indices["SKJ_purse_seine"] = attrs.evolve(indices["SKJ_buoy"], first_year=1991, published=(), scale_only=False)
    return AgeStructuredModel(
        first_year=FIRST_YEAR,
        last_year=LAST_YEAR,
        seasons=(0.25,) * 4,
        stocks={stock: fit.stock for stock, fit in fits.items()},
        fleets=fleets,
        indices=indices,
        recent_until={stock: SPECIES[stock].last_assessed for stock in fits},
        max_f=MAX_F,
    )
