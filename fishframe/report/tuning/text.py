"""What a tuning found, in sentences and a table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.options import option
from fishframe.mse.results.objectives import deciding_scenario, verdict_of
from fishframe.mse.study.objective import Objective, sign_of
from fishframe.registry.discovery import find
from fishframe.report.study.objectives import objective_label, threshold_text
from fishframe.report.tables import Table, in_full, metric_text
from fishframe.tuning.question import TuningQuestion
from fishframe.tuning.search import Goal, Point, SearchResult, crossings

_LOW_UPTAKE = 0.9
"""A share of the TAC. Catching less than this calls for a note."""


class _StockSearch(NamedTuple):
    stock: str
    parameter: str
    search: SearchResult


def _by_stock(question: TuningQuestion, searches: Sequence[SearchResult]) -> list[_StockSearch]:
    parameters = [str(parameter) for parameter in question.parameters]
    return [_StockSearch(*parts) for parts in zip(question.stocks, parameters, searches, strict=True)]


def _amount(value: float, unit: str) -> str:
    """A metric's value with its unit."""
    if unit == "ratio":
        return f"{value:.3f}"
    return f"{metric_text(value, unit)} t" if unit == "t" else metric_text(value, unit)


def _with_error(mean: float, error: float, unit: str) -> str:
    if math.isnan(mean):
        return "n/a"
    if math.isnan(error):
        return _amount(mean, unit)
    error_text = f"{100 * error:.1f}" if unit == "fraction" else _amount(error, unit)
    return f"{_amount(mean, unit)} ± {error_text}"


def _target(question: TuningQuestion) -> str:
    return threshold_text(question.goal.target, question.metric.unit)


def on_attainment(question: TuningQuestion) -> list[str]:
    """What the score means, if it stands for several objectives."""
    if len(question.aim.objectives) < 2:
        return []
    return [
        "The score is the attainment of the objective that is furthest from being met. It is 100% on the threshold, "
        "and more if every objective is met. Against a greatest risk of 10%, a risk of 12% scores 80%, and a risk of "
        "35% scores -150%."
    ]


def trial(question: TuningQuestion, points: Sequence[Point]) -> str:
    """What one trial gave. `points` has a point for each stock."""
    score = question.metric.symbol
    return "; ".join(
        f"{parameter} = {in_full(point.value)} gives {score} {_amount(point.mean, question.metric.unit)}"
        for parameter, point in zip(question.parameters, points, strict=True)
    )


def summary(question: TuningQuestion, findings: Sequence[SearchResult]) -> str:
    """The answer, or why there is none."""
    if all(search.status in ("met", "jump") for search in findings):
        return _answer(question, findings)
    sentences = []
    for stock, parameter, search in _by_stock(question, findings):
        if search.status == "unsettled":
            moved_to = _amount(search.point.mean, question.metric.unit)
            sentences.append(
                f"No values were found that bring every stock to {_target(question)} together: as the others were "
                f"tuned, {question.metric.symbol} of {stock} moved to {moved_to}."
            )
        elif search.status == "unreachable":
            sentences.append(_why_unreachable(question, stock, parameter, search))
        if len(question.aim.objectives) > 1:
            sentences += _on_missed_objectives(question, stock, parameter, search)
    if question.metric.unit == "fraction" and 1 < question.goal.target <= 100:
        sentences.append(f"If you meant {question.goal.target:g}%, write the % sign.")
    return " ".join(sentences)


def _answer(question: TuningQuestion, searches: Sequence[SearchResult]) -> str:
    values = ", ".join(
        f"{parameter} = {in_full(search.point.value)}" for _, parameter, search in _by_stock(question, searches)
    )
    side = "at least" if question.goal.sign > 0 else "at most"
    stocks = ", ".join(question.stocks)
    answer = f"In the search, {_subject(question)} is {side} {_target(question)} for {stocks} with {values}."
    if len(question.aim.objectives) > 1:
        answer = f"In the search, every objective for {stocks} is met with {values}, and one of them only just."
    error = searches[0].value_error() if len(searches) == 1 else 0.0
    if error > 0:
        two_digits = float(f"{error:.2g}")
        answer += f" That value's own Monte Carlo error is about {in_full(two_digits)}."
    return answer


def _subject(question: TuningQuestion) -> str:
    """The metric's symbol, with the years of the objective that is tuned to."""
    windows = [objective.years for objective in question.aim.objectives if objective.years]
    if len(question.aim.objectives) == 1 and windows:
        first, last = windows[0]
        return f"{question.metric.symbol} in {first}-{last}"
    return question.metric.symbol


def _why_unreachable(question: TuningQuestion, stock: str, parameter: str, search: SearchResult) -> str:
    unit = question.metric.unit
    tried = f"{parameter} from {in_full(search.curve[0].value)} to {in_full(search.curve[-1].value)}"
    if len(question.stocks) > 1:
        tried += ", and the other stocks' values near those in the table"

    lowest = min(search.curve, key=lambda point: point.mean)
    highest = max(search.curve, key=lambda point: point.mean)
    if math.isclose(lowest.mean, highest.mean, rel_tol=1e-7):
        reach = f"it is always {_amount(highest.mean, unit)}"
    else:
        ends = [f"{_amount(point.mean, unit)} (at {in_full(point.value)})" for point in (lowest, highest)]
        reach = f"the range that can be reached is {ends[0]} to {ends[1]}"

    objectives = question.aim.objectives
    subject = _label(objectives[0], stock) if len(objectives) == 1 else f"{question.metric.symbol} of {stock}"
    text = f"{subject} cannot be tuned to {_target(question)}. With {tried}, {reach}."
    if question.goal.meets(search.point):
        return f"{text} Every value meets the target."
    if len(objectives) > 1:
        return f"No value was found that meets every objective for {stock}, with {tried}."
    return text


def _on_missed_objectives(question: TuningQuestion, stock: str, parameter: str, search: SearchResult) -> list[str]:
    """Each objective that the closest value misses, and whether any other value met it."""
    sentences = []
    for position, objective in enumerate(question.aim.objectives_of(stock)):
        goal = Goal(objective.threshold, sign_of(objective))
        closest, *curve = (point._replace(mean=point.by_objective[position]) for point in (search.point, *search.curve))
        if goal.meets(closest):
            continue
        unit = find("metric", objective.metric).unit
        side = "at least" if goal.sign > 0 else "at most"
        number = question.aim.objectives.index(objective) + 1
        reached = _short_of(closest.mean, goal.target, unit)
        sentences.append(
            f"Objective {number} is missed: {_label(objective, stock)} is {reached}, "
            f"but must be {side} {threshold_text(goal.target, unit)}."
        )
        # The curve of an unsettled stock was made with other values for the other stocks.
        if search.status == "unreachable":
            sentences.append(_on_other_values(closest, curve, goal, unit))
    if sentences:
        sentences.insert(0, f"The closest is {parameter} = {in_full(search.point.value)}.")
    return sentences


def _on_other_values(closest: Point, curve: Sequence[Point], goal: Goal, unit: str) -> str:
    """Whether an objective conflicts with another, or is out of reach by itself. The means are those of its metric."""
    if meeting := [point for point in curve if goal.meets(point)]:
        nearest = min(meeting, key=lambda point: abs(point.value - closest.value))
        return f"It is met at {in_full(nearest.value)}, but another objective is then missed."
    best = max([closest, *curve], key=goal.excess)
    if best == closest:
        return "No value that was tried does better."
    return f"The best that was reached is {_short_of(best.mean, goal.target, unit)}, at {in_full(best.value)}."


def _short_of(value: float, threshold: float, unit: str) -> str:
    """A value that misses a threshold, with more digits if it would round to that."""
    text = _amount(value, unit)
    return threshold_text(value, unit) if text == _amount(threshold, unit) else text


def _label(objective: Objective, stock: str) -> str:
    """Such as "PGK of BET in 2031-2040"."""
    when = f" in {objective.years[0]}-{objective.years[1]}" if objective.years else ""
    return f"{objective.metric} of {stock}{when}"


def notes(question: TuningQuestion, findings: Sequence[SearchResult], result: xr.Dataset) -> list[str]:
    """Reasons not to take a value at its face."""
    sentences = []
    for stock, parameter, search in _by_stock(question, findings):
        if search.status not in ("unreachable", "unsettled"):
            subject = f"{question.metric.symbol} of {stock}"
            sentences += _on_curve(question, subject, parameter, search)
            sentences += _on_fresh_replicates(question, subject, search.point, result.sel(stock=stock))
    return sentences


def _on_curve(question: TuningQuestion, subject: str, parameter: str, search: SearchResult) -> list[str]:
    """Notes on a curve that jumps over the target, crosses it more than once, or turns."""

    def distance(pair: tuple[Point, Point]) -> float:
        return max(pair[0].value - search.point.value, search.point.value - pair[1].value)

    pairs = crossings(search.curve, question.goal)
    nearest = min(pairs, key=distance, default=None)
    sentences = []
    if search.status == "jump" and nearest:
        before, after = (f"{_amount(point.mean, question.metric.unit)} at {in_full(point.value)}" for point in nearest)
        sentences.append(
            f"No value gives exactly {_target(question)}: {subject} jumps from {before} to {after}. "
            f"The value given for {parameter} is the one that meets the target."
        )
    elsewhere = [
        f"between {in_full(low.value)} and {in_full(high.value)}" for low, high in pairs if (low, high) != nearest
    ]
    if elsewhere:
        sentences.append(
            f"{subject} also crosses the target with {parameter} {', and '.join(elsewhere)}. The value given is at "
            f"the crossing nearest the study's own. Choose another with {option('between')}."
        )
    elif _turns(search.curve):
        sentences.append(f"{subject} both rises and falls with {parameter}, so other values may meet the target too.")
    return sentences


def _turns(curve: Sequence[Point]) -> bool:
    """Whether the curve both rises and falls by more than its Monte Carlo error."""
    means = np.array([point.mean for point in curve])
    errors = np.array([point.error for point in curve])
    rise = (means - np.minimum.accumulate(means)).max()
    fall = (np.maximum.accumulate(means) - means).max()
    noise = max(np.nan_to_num(errors).max(), 1e-3 * np.abs(means).max())
    return bool(min(rise, fall) > noise)


def _on_fresh_replicates(question: TuningQuestion, subject: str, point: Point, of_stock: xr.Dataset) -> list[str]:
    achieved = of_stock["achieved"].item()
    error = math.hypot(of_stock["mc_se"].item(), point.error)
    if abs(achieved - point.mean) > max(3 * error, question.goal.tolerance(point)):
        return [
            f"The fresh replicates do NOT confirm {subject}: they give {_amount(achieved, question.metric.unit)}, "
            "over three standard errors from the search. Use more replicates."
        ]
    return []


def on_uptake(question: TuningQuestion, fresh: xr.Dataset) -> list[str]:
    """A TAC that is safe only because it is not caught must not pass for a safe catch."""
    uptake = fresh["performance"].sel(metric="Tupt", stock=list(question.stocks)).values[:, 0].mean(axis=-1).min(axis=0)
    return [
        f"Only {share:.0%} of the TAC of {stock} is caught at the tuned value: the stock is too small to give it, "
        "or something else, such as another stock's quota, holds the catch back. "
        "The result does NOT show what would follow if all of it were taken."
        for stock, share in zip(question.stocks, uptake, strict=True)
        if share < _LOW_UPTAKE
    ]


def on_objectives(fresh: xr.Dataset, table: pd.DataFrame) -> list[str]:
    """The study's objectives that the tuned procedure clearly misses. `table` is the run's `objectives_table`."""
    deciding = table[table["scenario"] == deciding_scenario(fresh)]
    return [
        f"On the fresh replicates, the tuned procedure does NOT meet the objective {objective_label(row)}. "
        f"Its value is {_amount(row['value'], find('metric', row['metric']).unit)}."
        for row in deciding.to_dict("records")
        if verdict_of(row) in ("fails", "undefined")
    ]


def with_fresh_replicates(answer: str, result: xr.Dataset) -> str:
    """The search meets its target by design, so the answer also says what other replicates give.

    For several stocks, that is left to the table.
    """
    if not result.attrs["settings"] or result["achieved"].size > 1:
        return answer
    achieved = _with_error(result["achieved"].item(), result["mc_se"].item(), result.attrs["metric_unit"])
    return f"{answer.removesuffix('.')}; on fresh replicates, {result.attrs['metric']} is {achieved}."


def table(result: xr.Dataset) -> Table:
    """The value for each stock, and what it achieves."""
    about = result.attrs
    unit = about["metric_unit"]
    is_tuned = bool(about["settings"])
    title = (
        f"{about['metric']} of {about['procedure']} in {about['scenario']}: "
        f"means of {about['replicates']:,} replicates ± their Monte Carlo error"
    )
    headings = [
        "stock",
        "setting",
        "value" if is_tuned else "closest tried",
        f"in the search (seed {about['seed']})",
        f"on fresh replicates (seed {about['fresh_seed']})" if is_tuned else "status",
    ]
    rows = [
        [
            row["stock"],
            row["parameter"],
            in_full(row["closest"]),
            _with_error(row["in_search"], row["in_search_mc_se"], unit),
            _with_error(row["achieved"], row["mc_se"], unit) if is_tuned else row["status"],
        ]
        for row in result.drop_dims("point").to_dataframe().reset_index().to_dict("records")
    ]
    return Table(title, headings, rows, 2)


def meaning_of_metric(result: xr.Dataset) -> str:
    """The answer gives only the metric's symbol."""
    return f"The metric is {result.attrs['metric']}: {result.attrs['metric_summary']}."
