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
"""The yearly F at which a fleet gives up on its quota."""
_FIRST_YEAR_OF_PURSE_SEINE_INDEX = 1991


class StockFit(NamedTuple):
    """What was fitted for one stock."""

    stock: TunaStock
    """Its models, with their recruitment deviations."""
    adjustments: dict[str, tuple[float, ...]]
    """By schedule, the stretch and the tail of the surface gears' selectivity."""


def stored_fit(stock: str) -> StockFit:
    """The fit that ships in tables/."""
    recruitment = table("fitted_recruitment", stock)
    models = tuple(row["model"] for row in recruitment)
    deviations = tuple(tuple(series(row["by_year"]).tolist()) for row in recruitment)
    selectivity = table("fitted_selectivity", stock)
    return StockFit(
        stock=TunaStock(stock=stock, models=models, deviations=deviations),
        adjustments={row["schedule"]: (float(row["stretch"]), float(row["tail"])) for row in selectivity},
    )


def assemble(
    fits: Mapping[str, StockFit], effort_rule: str = "minimum", index_sigma: float = 0.0
) -> AgeStructuredModel:
    """The model of the stocks in `fits`, with the fleets that catch them and their indices."""
    return AgeStructuredModel(
        first_year=FIRST_YEAR,
        last_year=LAST_YEAR,
        seasons=(0.25, 0.25, 0.25, 0.25),
        stocks={stock: fit.stock for stock, fit in fits.items()},
        fleets=_fleets(fits, effort_rule),
        indices=_indices(fits, index_sigma),
        recent_until={stock: SPECIES[stock].last_assessed for stock in fits},
        max_f=MAX_F,
    )


def _fleets(fits: Mapping[str, StockFit], effort_rule: str) -> dict[str, Fleet]:
    """A metier or a fleet that catches none of these stocks is left out."""
    catches = {stock: metier_catches(stock) for stock in fits}
    fleets: dict[str, Fleet] = {}
    for fleet, gear_of_metier in METIERS.items():
        metiers = {}
        for metier, gear in gear_of_metier.items():
            stocks = [stock for stock in fits if (fleet, metier) in catches[stock]]
            if stocks:
                metiers[metier] = Metier(
                    selectivity={stock: _selectivity(fits, stock, gear) for stock in stocks},
                    catch={stock: tuple(catches[stock][fleet, metier].tolist()) for stock in stocks},
                )
        if metiers:
            fleets[fleet] = QuotaFleet(metiers=metiers, effort_rule=effort_rule)
    return fleets


def _indices(fits: Mapping[str, StockFit], sigma: float) -> dict[str, Index]:
    """Bigeye and yellowfin have a longline index. Skipjack has a buoy index, of which only the level is published."""
    indices = {}
    for stock in fits:
        is_skipjack = stock == "SKJ"
        for row in table("indices", stock):
            indices[row["index"]] = Index(
                stock=stock,
                selectivity=_selectivity(fits, stock, "floating-object" if is_skipjack else "longline"),
                error=ObservationError(sigma=sigma, autocorrelation=SPECIES[stock].index_autocorrelation),
                first_year=int(row["first_year"]),
                published=tuple(series(row["by_year"])),
                scale_only=is_skipjack,
            )
    if "SKJ_buoy" in indices:
        # No values of the purse seiners' index are published.
        indices["SKJ_purse_seine"] = attrs.evolve(
            indices["SKJ_buoy"], first_year=_FIRST_YEAR_OF_PURSE_SEINE_INDEX, published=(), scale_only=False
        )
    return indices


def _selectivity(fits: Mapping[str, StockFit], stock: str, gear: str) -> Gear:
    return Gear(stock=stock, gear=gear, adjustments=fits[stock].adjustments)
