"""What a tuning found, in sentences and a table."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from fishframe.report.scores import number
from fishframe.report.tables import (
    Table,
)
from fishframe.tuning.question import TuningQuestion
from fishframe.tuning.search import Point, SearchResult, crossings

_LOW_UPTAKE = 0.9


def plain(value: float) -> str:
    return f"{value:,.10g}"


def amount(value: float, unit: str) -> str:
    return f"{value:.3f}" if unit == "ratio" else number(value, unit) + " t" * (unit == "t")


def with_error(mean: float, error: float, unit: str) -> str:
    if math.isnan(mean) or math.isnan(error):
        return "n/a" if math.isnan(mean) else amount(mean, unit)
    return f"{amount(mean, unit)} ± " + (f"{100 * error:.1f}" if unit == "fraction" else amount(error, unit))


def trial(question: TuningQuestion, points: Sequence[Point]) -> str:
    return "; ".join(
        f"{parameter} = {plain(point.value)} gives {amount(point.mean, question.metric.unit)}"
        for parameter, point in zip(question.parameters, points, strict=True)
    )


def _target(question: TuningQuestion) -> str:
    target, unit = question.goal.target, question.metric.unit
    return f"{100 * target:.6g}%" if unit == "fraction" else plain(target) + " t" * (unit == "t")


def summary(question: TuningQuestion, findings: Sequence[SearchResult]) -> str:
    """The answer, or why there is none."""
    symbol, target, unit = question.metric.symbol, _target(question), question.metric.unit
    each = list(zip(question.stocks, question.parameters, findings, strict=True))
    if all(finding.status in ("met", "jump") for finding in findings):
        values = ", ".join(f"{parameter} = {plain(finding.point.value)}" for _, parameter, finding in each)
        side = "at least" if question.goal.sign > 0 else "at most"
        error = findings[0].value_error() if len(findings) == 1 else 0.0
        doubt = f" That value's own Monte Carlo error is about {plain(float(f'{error:.2g}'))}." * (error > 0)
        return f"In the search, {symbol} is {side} {target} for {', '.join(question.stocks)} with {values}.{doubt}"
    sentences = []
    for stock, parameter, finding in each:
        if finding.status == "unsettled":
            sentences.append(
                f"No values were found that bring every stock to {target} together: as the others were tuned, "
                f"{symbol} of {stock} moved to {amount(finding.point.mean, unit)}."
            )
        if finding.status != "unreachable":
            continue
        least, most = (pick(finding.curve, key=lambda point: point.mean) for pick in (min, max))
        tried = f"{parameter} from {plain(finding.curve[0].value)} to {plain(finding.curve[-1].value)}"
        tried += ", and the other stocks' values near those in the table" * (len(findings) > 1)
        if math.isclose(least.mean, most.mean, rel_tol=1e-7):
            reach = f"it is always {amount(most.mean, unit)}"
        else:
            ends = [f"{amount(point.mean, unit)} (at {plain(point.value)})" for point in (least, most)]
            reach = f"the range that can be reached is {ends[0]} to {ends[1]}"
        easy = " Every value meets the target." * question.goal.meets(finding.point)
        sentences.append(f"{symbol} of {stock} cannot be tuned to {target}. With {tried}, {reach}.{easy}")
    if unit == "fraction" and 1 < question.goal.target <= 100:
        sentences.append(f"If you meant {question.goal.target:g}%, write the % sign.")
    return " ".join(sentences)


def notes(question: TuningQuestion, findings: Sequence[SearchResult], result: xr.Dataset) -> list[str]:
    """Reasons not to take a value at its face."""
    symbol, unit, goal = question.metric.symbol, question.metric.unit, question.goal
    found = []
    for stock, parameter, finding in zip(question.stocks, question.parameters, findings, strict=True):
        point, pairs, subject = finding.point, crossings(finding.curve, goal), f"{symbol} of {stock}"
        if finding.status in ("unreachable", "unsettled"):
            continue
        own = min(pairs, key=lambda pair: max(pair[0].value - point.value, point.value - pair[1].value), default=None)
        if finding.status == "jump" and own:
            a, b = (f"{amount(one.mean, unit)} at {plain(one.value)}" for one in own)
            found.append(
                f"No value gives exactly {_target(question)}: {subject} jumps from {a} to {b}. "
                f"The value given for {parameter} is the one that meets the target."
            )
        if others := [f"between {plain(a.value)} and {plain(b.value)}" for a, b in pairs if (a, b) != own]:
            found.append(
                f"{subject} also crosses the target with {parameter} {', and '.join(others)}. The value given is at "
                "the crossing nearest the study's own. Choose another with --range."
            )
        elif _turns(finding.curve):
            found.append(f"{subject} both rises and falls with {parameter}, so other values may meet the target too.")
        fresh = result.sel(stock=stock)
        gap, error = abs(fresh["achieved"].item() - point.mean), math.hypot(fresh["mc_se"].item(), point.error)
        if gap > max(3 * error, goal.tolerance(point)):
            found.append(
                f"The fresh replicates do NOT confirm {subject}: they give {amount(fresh['achieved'].item(), unit)}, "
                "over three standard errors from the search. Use more replicates."
            )
    return found


def on_uptake(question: TuningQuestion, fresh: xr.Dataset) -> list[str]:
    """A TAC that is safe only because it is not caught must not pass for a safe catch."""
    uptake = fresh["performance"].sel(metric="Tupt", stock=list(question.stocks)).values[0, 0].mean(axis=1)
    return [
        f"Only {share:.0%} of the TAC of {stock} is caught at the tuned value: something else, such as another stock's "
        "quota, holds the catch back. The result does NOT show what would follow if all of it were taken."
        for stock, share in zip(question.stocks, uptake, strict=True)
        if share < _LOW_UPTAKE
    ]


def _turns(curve: Sequence[Point]) -> bool:
    """Whether it both rises and falls by more than its Monte Carlo error."""
    _, means, errors = np.array(curve).T
    rise, fall = (means - np.minimum.accumulate(means)).max(), (np.maximum.accumulate(means) - means).max()
    return bool(min(rise, fall) > max(np.nan_to_num(errors).max(), 1e-3 * np.abs(means).max()))


def table(result: xr.Dataset) -> Table:
    about, unit = result.attrs, result.attrs["metric_unit"]
    rows = result.drop_dims("point").to_dataframe().reset_index().to_dict("records")
    title = f"{about['metric']} of {about['procedure']} in {about['scenario']}: means of {about['replicates']:,}"
    title += " replicates ± their Monte Carlo error"
    found = bool(about["settings"])
    headings = ["stock", "setting", "value" if found else "closest tried", f"in the search (seed {about['seed']})"]
    return Table(
        title,
        [*headings, f"on fresh replicates (seed {about['fresh_seed']})" if found else "status"],
        [
            [
                *(row["stock"], row["parameter"], plain(row["closest"])),
                with_error(row["in_search"], row["in_search_mc_se"], unit),
                with_error(row["achieved"], row["mc_se"], unit) if found else row["status"],
            ]
            for row in rows
        ],
        2,
    )
