"""The operating model of the study `tropical-tuna`."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from statistics import median
from typing import Any

import attrs
from attrs import frozen

from fishframe import AgeStructuredModel, Check, Note, Outline, ProjectedModel, Simulation, setting
from fishframe_tuna.tropical.assembly import MAX_F, assemble, stored_fit
from fishframe_tuna.tropical.published import FIRST_YEAR, SPECIES, table

_CHECKED_VARIABLES = ("model", "ssb0", "ssb", "msy", "ssb_msy", "f_ratio", "f_msy", "r0")


@frozen(kw_only=True)
class TropicalTuna(ProjectedModel):
    """Atlantic bigeye, eastern skipjack and yellowfin, reconstructed from the 54 published assessment models.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification.

    Examples
    --------
    MSY of bigeye, skipjack and yellowfin in the first replicate. The models are reconstructions, and not ICCAT's.

    >>> from fishframe_tuna import TropicalTuna
    >>> points = TropicalTuna().age_structured().reference_points(replicates=1)
    >>> points["msy"].round(-3).tolist()
    [112000.0, 176000.0, 123000.0]
    """

    effort_rule: str = setting(
        "minimum", "How fleets settle conflicting quotas", choices=("minimum", "mixed", "single-stock")
    )
    max_f: float = setting(
        MAX_F, "The yearly F at which a fleet gives up on its quota", unit="per year", above=0, at_most=20
    )
    index_sigma: float = setting(0.2, "Standard deviation of each index's log error (assumed)", at_least=0, at_most=3)

    def outline(self) -> Outline:
        outline = self._model.outline()
        return attrs.evolve(outline, assumptions=(*self._assumptions(), *outline.assumptions))

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        return self._model.start(replicates, seed, years)

    def checks(self) -> Sequence[Check]:
        return _checks(attrs.evolve(self, draw="in-turn")._model)

    def age_structured(self) -> AgeStructuredModel:
        """The model that it stands for, to change in a script or to ask for reference points."""
        return self._model

    @cached_property
    def _model(self) -> AgeStructuredModel:
        return _assembled(self.effort_rule, self.index_sigma).with_projection(self)

    def _assumptions(self) -> tuple[str, ...]:
        recruitment = (
            "R0 was fitted to each model's published SSB0, and recruitment up to its last assessed year to its "
            "published SSB. Recruitment is then on the curve until 2022."
        )
        if self.future_recruitment == "curve":
            recruitment += " From 2023 it is random, with the model's sigmaR and no autocorrelation."
        return (
            "This is a reconstruction from published figures, not ICCAT's operating model, and its results are not "
            "ICCAT's advice.",
            "Skipjack is assumed to be as productive as in its published assessments, whose median MSY is "
            f"{_median_published_msy('SKJ'):,.0f} t. ICCAT's own trial results of September 2025 imply a more "
            "productive stock: 211,000 t a year at twice SSBmsy. At the same SSB/SSBmsy, skipjack catches here are "
            "about a quarter below those results.",
            "Selectivity is assumed: up to five curves at length for each stock, shared among the fleets. Two values "
            "for each growth curve adjust the surface gears, and were fitted to the published MSY and SSBmsy.",
            recruitment,
            "F is the catch over the biomass of ages 1 and up at the start of the year. That the assessments measure "
            "it so is inferred from their figures.",
            "Catches are from the FIRMS Global Tuna Atlas, regrouped to resemble ICCAT's fleets, and are spread "
            "evenly over the quarters. The eastern baitboat catch is assumed to split equally between Dakar_BB and "
            "North_BB.",
            "Bigeye in 2020-2022 and skipjack in 2021-2022 take the mean catch of their last three assessed years, "
            "as in the specification, and not the catches since reported.",
            Note(
                f"Index error is assumed to have a standard deviation of {self.index_sigma:g}, with the published "
                "autocorrelation. The longline indices are the published ones up to the last assessed year. The "
                "skipjack buoy index is simulated throughout, and scaled to its published level in 2012-2016 and "
                "2018-2020. Its purse-seine index is simulated from 1991 with the same selectivity, and with no "
                "effort creep.",
                topic="indices",
            ),
            f'Fleets settle conflicting quotas by the "{self.effort_rule}" effort rule.',
        )


@lru_cache(maxsize=8)
def _assembled(effort_rule: str, index_sigma: float) -> AgeStructuredModel:
    """Cached, because a worker gets a new copy of the settings with every chunk of replicates."""
    return assemble({stock: stored_fit(stock) for stock in SPECIES}, effort_rule, index_sigma)


def _median_published_msy(stock: str) -> float:
    return median(float(row["msy"]) for row in table("models", stock))


def _checks(model: AgeStructuredModel) -> tuple[Check, ...]:
    """Run each of the 54 models through history, which holds nothing random. Replicates take the models in turn."""
    most_models = max(len(table("models", stock)) for stock in SPECIES)
    record = model.start(range(most_models), seed=0, years=0).record()
    checks = []
    for position, stock in enumerate(SPECIES):
        stock_record = {name: record[name][1][position] for name in _CHECKED_VARIABLES}
        for published in table("models", stock):
            checks += _checks_of_model(stock, published, stock_record)
    return tuple(checks)


def _checks_of_model(stock: str, published: dict[str, str], record: dict[str, Any]) -> list[Check]:
    """`published` is a row of tables/models.csv. `record` has the stock's variables, by replicate."""
    replicate = list(record["model"]).index(published["model"])
    last_year = SPECIES[stock].last_assessed - FIRST_YEAR

    def check(quantity: str, column: str, rebuilt: float, *, fitted: bool) -> Check:
        return Check(
            stock=stock,
            model=published["model"],
            quantity=quantity,
            rebuilt=float(rebuilt),
            published=float(published[column]),
            fitted=fitted,
        )

    return [
        check("SSB0", "ssb0", record["ssb0"][replicate], fitted=True),
        check("Last SSB", "ssb_last", record["ssb"][replicate, last_year], fitted=True),
        check("MSY", "msy", record["msy"][replicate], fitted=True),
        check("SSBmsy", "ssb_msy", record["ssb_msy"][replicate], fitted=True),
        check("Last F/Fmsy", "f_ratio", record["f_ratio"][replicate, last_year], fitted=False),
        check("Fmsy", "f_msy", record["f_msy"][replicate], fitted=False),
        check("R0", "r0", record["r0"][replicate], fitted=False),
    ]
