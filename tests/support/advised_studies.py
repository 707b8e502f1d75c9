"""A study in which every registered procedure and rule can run, and procedures that are made without being listed."""

import attrs
import numpy as np

import fishframe as ff
from fishframe.registry.discovery import entries

AGES = np.arange(1, 9)
LENGTH = 60 * (1 - np.exp(-0.3 * AGES))
WEIGHT = (1e-5 * LENGTH**3).tolist()
MATURITY = [0, 0.2, 0.7, 1, 1, 1, 1, 1]
F_BY_YEAR = np.interp(np.arange(30), [0, 16, 22, 29], [0.02, 0.6, 0.3, 0.2]).tolist()

EXAMPLES = {
    "index": "index",
    "reference": 0.8,
    "tac": 1500,
    "main": {"type": "index-trend", "index": "index"},
    "fmsy": 0.25,
    "btrigger": 6000,
    "linf": 60,
    "k": 0.3,
    "m_over_k": 1.0,
    "l50": 32,
    "l95": 40,
    "base_tac": 1500,
    "reference_years": [2017, 2019],
    "rate_years": [2015, 2020],
}
"""A value for each required setting, by its name. A new component needs an entry only for a name that is not here."""

ONE_OF_TWO = ("linf", "k")
"""Settings that have a default only because another setting can take their place."""

FURTHER_SETTINGS = {
    "constant-f": {"f_ratio": 0.8},
    "category-1": {"fbar_ages": [3, 6]},
    "vpa": {
        "natural_mortality": [0.3] * len(AGES),
        "weight": WEIGHT,
        "spawning_fraction": MATURITY,
        "indices": {"index": {"units": "biomass", "selectivity": 1}},
        # One index of all ages cannot tell the last year classes apart without these.
        "vulnerability_penalty": [3, 0.1],
        "recruitment_penalty": [3, 0.3],
    },
}
"""By a component's name, what it needs in this study although it has defaults."""


def study(procedures, **changes):
    """A stock with 30 years of history, to 2022. It has an index "index", lengths "lengths" and catches at age."""
    stock = ff.TableStock(
        first_age=1,
        last_age=8,
        natural_mortality=0.3,
        weight=WEIGHT,
        maturity=MATURITY,
        recruitment=ff.BevertonHolt(ssb0=20_000, steepness=0.7, sigma=0.2),
    )
    selectivity = ff.SelectivityAtAge(values=[0.1, 0.4, 0.9, 1, 1, 1, 1, 1])
    model = ff.AgeStructuredModel(
        first_year=1993,
        last_year=2022,
        stocks={"cod": stock},
        fleets={
            "trawl": ff.QuotaFleet(metiers={"net": ff.Metier(selectivity={"cod": selectivity}, f={"cod": F_BY_YEAR})})
        },
        indices={"index": ff.Index(stock="cod", error=ff.ObservationError(sigma=0.1))},
        catch_error=ff.ObservationError(sigma=0.05),
    )
    settings = {"replicates": 2, "years": 7, "metrics": ["PGK"]}
    settings["samples"] = {"lengths": ff.Sample(size=1000, first_year=2005, linf=60, k=0.3, length_cv=0.1)}
    return ff.Study(operating_model=model, procedures=procedures, **settings | changes)


def registered(kind):
    return {entry.name: entry.item for entry in entries() if entry.kind == kind}


def completed(kind, settings):
    """A component's plain settings, with an example for each one that is required and not given."""
    settings = {"type": settings} if isinstance(settings, str) else settings
    fields = attrs.fields(registered(kind)[settings["type"]])
    required = [field.alias for field in fields if field.default is attrs.NOTHING and field.alias not in settings]
    required += [field.alias for field in fields if field.alias in ONE_OF_TWO]
    return {name: EXAMPLES[name] for name in required} | FURTHER_SETTINGS.get(settings["type"], {}) | settings
