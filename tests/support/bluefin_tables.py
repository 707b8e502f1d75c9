"""A made-up folder of bluefin tables, written from the model's own assumptions."""

import numpy as np
import pandas as pd

from fishframe_tuna.bluefin.inputs import AGES, HISTORY, QUARTERS, SIDES, ZONES
from fishframe_tuna.bluefin.paper_values import printed_inputs


def long(axes, **columns):
    rows = pd.MultiIndex.from_product(axes.values(), names=list(axes))
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, rows).reset_index()


def write_tables(folder):
    base = printed_inputs(young_maturity=False, low_movement=False)
    other = printed_inputs(young_maturity=True, low_movement=True)
    surveys = base.surveys
    moves = {"population": SIDES, "quarter": QUARTERS, "from_zone": ZONES, "to_zone": ZONES}
    tables = {
        "biology": long(
            {"population": SIDES, "age": AGES},
            m_per_year=base.natural_mortality,
            weight_t=base.weight / 1000,
            spawning_fraction=base.spawning_fraction,
            spawning_fraction_young=other.spawning_fraction,
        ),
        "numbers_1974": long({"population": SIDES, "zone": ZONES, "age": AGES}, numbers=1000 * base.first_numbers),
        "recruitment": long({"year": HISTORY, "population": SIDES}, recruits_age1=1000 * base.recruits),
        "movement": long(moves, probability=base.movement[:, :, 0]).assign(age_min=1, age_max=29),
        "movement_low": long(moves, probability=other.movement[:, :, 0]).assign(age_min=1, age_max=29),
        "f_annual": long({"year": HISTORY, "zone": ZONES, "age": AGES}, f=base.f),
        "f_quarter_share": long({"quarter": QUARTERS, "zone": ZONES}, share=base.quarter_share),
        "catch_sigma": long({"stock": SIDES}, sigma_log=base.catch_sigma, mean_bias_corrected=["no", "yes"]),
        "indices": long(
            {"name": list(surveys)},
            stock=[SIDES[survey.area] for survey in surveys.values()],
            projected=[0, 1, 1, 1],
            vpa_first_age=[survey.assessed_as["first_age"] for survey in surveys.values()],
            vpa_last_age=[survey.assessed_as["last_age"] for survey in surveys.values()],
        ).assign(used=1, quarter=3, units="numbers", q=1e-5, sigma_log=0.4, vpa_selectivity_code=4, vpa_timing=-1),
        "index_selectivity": long(
            {"name": list(surveys), "age": AGES}, selectivity=[survey.selectivity for survey in surveys.values()]
        ),
        "index_series": long({"name": list(surveys), "year": HISTORY}, sampled=[np.array(HISTORY) > 1979] * 4).assign(
            sampled=lambda rows: rows["sampled"].astype(int), effort=100
        ),
    }
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder
