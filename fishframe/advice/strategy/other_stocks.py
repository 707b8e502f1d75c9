"""What the effort that suits one stock does to the others: Davies and Harley's Table 2 and Figure 3."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishframe.advice.strategy.projector import RECRUITMENTS, Projector


class OtherStocks(NamedTuple):
    effects: pd.DataFrame
    """A row for each answer and each other stock."""
    ssb_by_year: list[pd.DataFrame]
    assumed: str


def other_stocks(projector: Projector, answers: Sequence[dict[str, Any]], efforts: Sequence[float]) -> OtherStocks:
    """`efforts` are the recent one and those of the `answers`."""
    projection = projector.projection
    names = [name for name in projection.outline.stocks if name != projection.stock]
    rows: dict[tuple[int, str], dict[str, Any]] = {}
    ssb_by_year = []
    for recruitment in RECRUITMENTS:
        by_effort = projector.all_stocks(recruitment, efforts)
        if not by_effort:
            continue
        for effort, table in by_effort.items():
            ssb_by_year.append(table.loc[names, ["ssb"]].reset_index().assign(value=effort, recruitment=recruitment))
        ending = "" if recruitment == "long-term" else "_recent"
        for position, answer in enumerate(answers):
            labels = {key: answer[key] for key in ("target", "probability", "horizon")}
            for name in names:
                effects = _effects(by_effort.get(answer["value"]), by_effort[1.0], name, answer["horizon"])
                row = rows.setdefault((position, name), labels | {"name": name})
                row |= {key + ending: value for key, value in effects.items()}

    table = pd.DataFrame(rows.values())
    assumed = (
        "The other stocks' catch is summed to the horizon, and their SSB is that of its year. Both are means over "
        "the replicates, set against recent effort."
    )
    if "catch_ratio_recent" in table:
        assumed += (
            " Their recruits are on the curve (long-term), or the mean of the recent years (recent), without chance."
        )
    return OtherStocks(table, ssb_by_year, assumed)


def _effects(at_answer: pd.DataFrame | None, at_recent: pd.DataFrame, name: str, horizon: int) -> dict[str, float]:
    if at_answer is None:
        return dict.fromkeys(("catch_ratio", "ssb_ratio", "stock"), np.nan)
    changed = at_answer.xs(name).iloc[:horizon]
    unchanged = at_recent.xs(name).iloc[:horizon]
    return {
        "catch_ratio": changed["catch"].sum() / (unchanged["catch"].sum() or np.nan),
        "ssb_ratio": changed["ssb"].iloc[-1] / (unchanged["ssb"].iloc[-1] or np.nan),
        "stock": changed["ssb_ratio"].iloc[-1],
    }
