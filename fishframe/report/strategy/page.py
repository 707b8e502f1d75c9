"""The folder that `strategy` writes."""

from pathlib import Path

import xarray as xr

from fishframe.report.rendering import Plate
from fishframe.report.status.inspection import check_table
from fishframe.report.status.page import INCLUDED, write_page
from fishframe.report.strategy.tables import decision_tables, drawn_answers, other_rows, strategy_rows, strategy_tables
from fishframe.report.tables import sentence_table
from fishframe.tables.from_dataset import by_prefix


def write_strategy(result: xr.Dataset, about: str, folder: Path, workers: int | None, progress: bool) -> None:
    caption = "Dashed lines are the probabilities asked for, and markers the answers."
    plates = [Plate("risk-curves", "Risk curves", caption, "risk_curves", (result,))]
    files = {"strategy": strategy_rows(result), "risk-curves": by_prefix(result, "curve")}
    files["decision-table"] = by_prefix(result, "decision")
    of_case = f" These are for {result['case'].values[0]}." * (result.sizes["case"] > 1)
    drawn = len(drawn_answers(result)) > 0
    if drawn:
        files["strategy-ssb"] = by_prefix(result, "track")
        caption = "Lines are means, and bands hold 90% of the replicates." + of_case
        plates.append(Plate("strategy-ssb", "Spawning biomass at each answer", caption, "strategy_ssb", (result,)))
    if "other" in result.dims:
        files["other-stocks"] = other_rows(result)
    if "other" in result.dims and drawn:
        caption = "Means over the replicates, at the answers for the longest horizon." + of_case
        plates.append(Plate("other-stocks", "The other stocks", caption, "other_stocks", (result,)))
    after = decision_tables(result)
    after.append(sentence_table(INCLUDED, result.attrs["included"]))
    if result.sizes.get("check"):
        files["replay"] = by_prefix(result, "check").drop(columns=["scenarios", "case"]).drop_duplicates()
        after.append(check_table(files["replay"]))
    write_page(
        "Strategy matrix", result, about, strategy_tables(result), plates, after, files, folder, progress, workers
    )
