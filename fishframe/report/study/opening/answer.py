"""The sentence with which the page of a study opens."""

from collections.abc import Mapping, Sequence

import pandas as pd
import xarray as xr

from fishframe.base.wording import counted
from fishframe.mse.results.objectives import verdicts
from fishframe.mse.study.reference_set import REFERENCE_SET
from fishframe.report.scores import CATCH_METRICS, FEWEST_TO_RANK, Row

_STATUS_METRICS = ("PGK", "PBlim", "meanB", "minB")
"""In order of preference."""
_MOST_NAMES = 5
"""More names than this are counted, and left to the table."""


def answer_on_objectives(objectives: pd.DataFrame, deciding: str) -> str:
    """Which procedures meet every objective in the deciding scenario, and whether they do so in the others."""
    judged: dict[str, dict[str, str]] = {}
    for scenario, procedure, verdict in verdicts(objectives).itertuples(index=False):
        judged.setdefault(scenario, {})[procedure] = verdict
    here = judged.pop(deciding)
    passing, close, undefined = (_having(here, verdict) for verdict in ("meets", "too close", "undefined"))

    if passing:
        clauses = [f"{_subject(passing, 'meets', 'meet')} every objective"]
    elif close or undefined:
        clauses = ["no procedure clearly meets every objective"]
    else:
        clauses = ["no procedure meets every objective"]
    if close:
        clauses.append(f"{_subject(close, 'is', 'are')} too close to call")
    if undefined:
        clauses.append(f"{_names(undefined)} cannot be judged")
    return f"{_in_scenario(deciding, ', and '.join(clauses))}{_in_other_scenarios(passing, judged)}."


def _having(verdict_by_name: Mapping[str, str], verdict: str) -> list[str]:
    return [name for name, its_verdict in verdict_by_name.items() if its_verdict == verdict]


def _in_other_scenarios(passing: Sequence[str], others: Mapping[str, Mapping[str, str]]) -> str:
    if not others:
        return ""
    if not passing:
        easier = [scenario for scenario, judged in others.items() if "meets" in judged.values()]
        return f"; they are clearly met only in {_names(easier, 'scenario')}" if easier else ""
    robust = [name for name in passing if all(judged[name] == "meets" for judged in others.values())]
    harder = [scenario for scenario, judged in others.items() if any(judged[name] != "meets" for name in passing)]
    if not harder:
        return f"; {'it meets' if len(passing) == 1 else 'they meet'} them in every scenario"
    if robust:
        return f"; of those that pass, only {_subject(robust, 'does', 'do')} so in every scenario"
    if len(passing) == 1:
        return f"; {_names(passing)} does not clearly meet them in {_names(harder, 'scenario')}"
    hardest = [scenario for scenario, judged in others.items() if "meets" not in judged.values()]
    if hardest:
        return f"; none clearly meets them in {_names(hardest, 'scenario')}"
    return "; none clearly meets them in every scenario"


def answer_on_trade_off(results: xr.Dataset, quilts: Mapping[str, list[Row]], deciding: str) -> str:
    """For a study without objectives: who leads on status and on catch, as far as the replicates can tell."""
    procedures = results["procedure"].values.tolist()
    rows = _status_and_catch(quilts.get(deciding, []))
    if not rows:
        return "This study has no objectives and no metric with a value, so it does not rank its procedures."
    if len(procedures) == 1:
        return _in_scenario(deciding, f"{_names(procedures)} gives {', and '.join(map(_values, rows))}.")
    if results.sizes["replicate"] < FEWEST_TO_RANK:
        replicates = counted(results.sizes["replicate"], "replicate")
        return f"With only {replicates}, the procedures cannot be ranked: that needs at least {FEWEST_TO_RANK}."

    sentence = _in_scenario(deciding, ", and ".join(_lead(row, procedures) for row in rows))
    leaders = {row.symbol: _leaders(row, procedures) for row in rows}
    differing = [
        scenario
        for scenario, quilt in quilts.items()
        if any(_is_overtaken(leaders.get(row.symbol, []), _leaders(row, procedures)) for row in quilt)
    ]
    if differing:
        sentence += f"; the lead changes in {_names(differing, 'scenario')}"
    return f"{sentence}."


def _status_and_catch(quilt: list[Row]) -> list[Row]:
    """A metric of status and one of catch, or else the first two that have values."""
    defined = {row.symbol: row for row in quilt if _texts(row) != {"n/a"}}
    chosen = []
    for choices in (_STATUS_METRICS, CATCH_METRICS):
        chosen += [defined[symbol] for symbol in choices if symbol in defined][:1]
    return chosen or list(defined.values())[:2]


def _texts(row: Row) -> set[str]:
    return {cell.text for cells in row.cells.values() for cell in cells}


def _leaders(row: Row, procedures: Sequence[str]) -> list[str]:
    """The procedures that are not clearly behind for any stock."""
    ranked = [cells for cells in row.cells.values() if any(cell.best for cell in cells)]
    return [name for position, name in enumerate(procedures) if all(cells[position].best for cells in ranked)]


def _is_overtaken(leaders: Sequence[str], leaders_elsewhere: Sequence[str]) -> bool:
    return bool(leaders) and set(leaders).isdisjoint(leaders_elsewhere)


def _lead(row: Row, procedures: Sequence[str]) -> str:
    """Who leads on one metric. A single name is given only if every other procedure is clearly behind."""
    leaders = _leaders(row, procedures)
    metric = f"the {_in_a_sentence(row.summary)}"
    if len(leaders) == len(procedures):
        return f"no procedure is clearly ahead on {metric}"
    if not leaders:
        return f"the lead on {metric} depends on the stock"
    if len(leaders) > 1:
        return f"{_names(leaders)} share the lead on {metric}"
    if any(sum(cell.best for cell in cells) != 1 for cells in row.cells.values()):
        return f"only {_names(leaders)} leads or shares the lead on {metric} for every stock"
    return f"{_names(leaders)} leads on {metric}"


def _values(row: Row) -> str:
    """What the only procedure scores on one metric."""
    metric = _in_a_sentence(row.summary)
    if len(row.cells) > _MOST_NAMES:
        return f"the values in the table for {metric}"
    values = [f"{cell.text} for {stock}" for stock, (cell,) in row.cells.items()]
    return f"{_joined(values)} as its {metric}"


def _in_a_sentence(summary: str) -> str:
    """Without its first capital, unless it starts with an abbreviation."""
    return summary[0].lower() + summary[1:] if summary[1:2].islower() else summary


def _in_scenario(scenario: str, clause: str) -> str:
    if scenario == REFERENCE_SET:
        return f"Over the reference set, {clause}"
    # After a comma, a procedure's name would read as one more scenario.
    mark = ":" if clause.startswith("\u201c") else ","
    return f"In the scenario {_names([scenario])}{mark} {clause}"


def _subject(names: Sequence[str], singular: str, plural: str) -> str:
    return f"{_names(names)} {singular if len(names) == 1 else plural}"


def _names(names: Sequence[str], noun: str = "procedure") -> str:
    """In quotation marks, since a name may be an ordinary word or hold a comma."""
    if len(names) > _MOST_NAMES:
        return counted(len(names), noun)
    return _joined([f"\u201c{name}\u201d" for name in names])


def _joined(phrases: Sequence[str]) -> str:
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last
