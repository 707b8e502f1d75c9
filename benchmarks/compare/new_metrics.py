"""Sets aside the metrics that the release lacks, so that a new one moves none of the others' rows."""

import numpy as np


def with_metrics_of(old: object, new: object) -> object:
    """`new` without the metrics that `old` lacks. Both are printed JSON, the columns of a CSV file, or a dataset."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    if _has_rows(old) and _has_rows(new):
        known = {row["metric"] for row in old["metrics"]}
        return new | {"metrics": [row for row in new["metrics"] if row["metric"] in known]}

    old_labels = old.get("metric")
    new_labels = new.get("metric")
    if isinstance(old_labels, np.ndarray) and isinstance(new_labels, np.ndarray):
        is_known = np.isin(new_labels, old_labels)
        return {heading: column[is_known] for heading, column in new.items()}
    if isinstance(old_labels, dict) and isinstance(new_labels, dict):
        is_known = np.isin(new_labels["(metric)"], old_labels["(metric)"])
        return {name: _along_metric(variable, is_known) for name, variable in new.items()}
    return new


def _has_rows(printed: dict) -> bool:
    rows = printed.get("metrics")
    return isinstance(rows, list) and all(isinstance(row, dict) for row in rows)


def _along_metric(variable: dict, is_known: np.ndarray) -> dict:
    """A variable holds its values under the names of its axes, as in "(stock, metric)"."""
    kept = dict(variable)
    for key, values in variable.items():
        axes = key.strip("()").split(", ")
        if key.startswith("(") and "metric" in axes:
            kept[key] = values.compress(is_known, axis=axes.index("metric"))
    return kept
