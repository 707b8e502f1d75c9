"""Scores over the reference set, and differences between procedures. Both pair the replicates.

A replicate has the same random numbers in every scenario and under every procedure. So a weighted mean or a
difference is taken within each replicate first, and its Monte Carlo error is the spread of those.
"""

import tomllib
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import pandas as pd
import xarray as xr

from fishframe.base.errors import require_known
from fishframe.mse.results.performance import monte_carlo_error, with_window
from fishframe.mse.results.views import views
from fishframe.mse.study.reference_set import REFERENCE_SET, reference_weights
from fishframe.mse.study.study import Scenario


def stored_scenarios(results: xr.Dataset) -> dict[str, Scenario]:
    """The role and the weight of each scenario that the results hold."""
    settings = _scenario_settings(results.attrs["study"])
    return {
        name: Scenario(role=settings[name].get("role"), weight=settings[name].get("weight"))
        for name in results["scenario"].values.tolist()
    }


@lru_cache(maxsize=1)
def _scenario_settings(study: str) -> dict[str, Any]:
    """A report asks for these once for each procedure, and a long study is slow to parse."""
    return dict(tomllib.loads(study)["scenarios"])


def with_reference_set(scores: xr.DataArray, results: xr.Dataset) -> xr.DataArray:
    """Put each replicate's weighted mean before the scenarios, if several of them are marked as reference."""
    weights = reference_weights(stored_scenarios(results))
    if len(weights) < 2:
        return scores
    parts = [weight * scores.sel(scenario=name, drop=True) for name, weight in weights.items()]
    mean = sum(parts[1:], start=parts[0]).expand_dims(scenario=[REFERENCE_SET])
    return xr.concat([mean, scores], "scenario").transpose(*scores.dims)


def mean_and_error(scores: xr.DataArray, name: str) -> pd.DataFrame:
    """A row for each label but the replicate: the mean over replicates under `name`, and its `mc_se`."""
    labels = [str(dim) for dim in scores.dims if dim != "replicate"]
    values = scores.transpose(*labels, "replicate").values.reshape(-1, scores.sizes["replicate"])
    rows = pd.MultiIndex.from_product([scores[label].values.tolist() for label in labels], names=labels)
    return pd.DataFrame({name: values.mean(axis=1), "mc_se": monte_carlo_error(values)}, rows).reset_index()


def reference_set_table(results: xr.Dataset) -> pd.DataFrame:
    """The weighted mean of each metric over the reference set. It has no rows if there is no such set."""
    tables = {}
    if len(reference_weights(stored_scenarios(results))) > 1:
        for name, view in views(results).items():
            pooled = (_scores_of(view, procedure).sel(scenario=[REFERENCE_SET]) for procedure in _procedures(view))
            tables[name] = pd.concat([mean_and_error(scores, "mean") for scores in pooled], ignore_index=True)
    return _by_view(tables)


def differences_table(
    results: xr.Dataset, *, against: str | None = None, years: Sequence[int] | None = None
) -> pd.DataFrame:
    """How far each procedure's metrics are from those of one procedure.

    All procedures meet the same random numbers. The Monte Carlo error of a difference is therefore usually much
    smaller than the errors of the two means suggest.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    against
        The procedure that is subtracted. By default it is the first.
    years
        The first and the last year over which the metrics are taken. By default each has its own years.

    Returns
    -------
    pandas.DataFrame
        The columns are `scenario`, `procedure`, `stock`, `metric`, `difference`, `mc_se` and `against`.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> green = ff.differences_table(results, against="constant").query("metric == 'PGK'")
    >>> print(green[["procedure", "difference"]].round(1).to_string(index=False))
    procedure  difference
        index        -0.1
      perfect         0.3
    """
    procedures = _procedures(results)
    against = procedures[0] if against is None else against
    require_known("procedure", [against], procedures, "against")
    tables = {}
    for name, view in views(with_window(results, years)).items():
        baseline = _scores_of(view, against).squeeze("procedure", drop=True)
        rows = [mean_and_error(_scores_of(view, procedure) - baseline, "difference") for procedure in procedures]
        table = pd.concat(rows, ignore_index=True).assign(against=against)
        tables[name] = _by_scenario(table[table["procedure"] != against])
    return _by_view(tables)


def _by_scenario(table: pd.DataFrame) -> pd.DataFrame:
    """Each scenario's rows together, as in metrics.csv."""
    scenario_numbers, _ = pd.factorize(table["scenario"])
    return table.iloc[scenario_numbers.argsort(kind="stable")].reset_index(drop=True)


def _procedures(results: xr.Dataset) -> list[str]:
    return [str(name) for name in results["procedure"].values]


def _scores_of(view: xr.Dataset, procedure: str) -> xr.DataArray:
    """One procedure at a time is all that is read of large results."""
    return with_reference_set(view["performance"].sel(procedure=[procedure]), view).load()


def _by_view(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with a column `view` if there are management areas."""
    if len(tables) < 2:
        return tables.get("population", pd.DataFrame())
    return pd.concat([table.assign(view=name) for name, table in tables.items()], ignore_index=True)
