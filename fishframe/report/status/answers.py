"""The sentences with which the pages of `inspect`, `kobe` and `k2sm` open.

They name each ratio by its basis, and never say "overfished": a reference may be a proxy, or a number of the user's.
"""

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.wording import rounded
from fishframe.report.status.tables import LEAST_SHORTFALL_SHOWN, action_of, is_point_estimate, projection_by
from fishframe.report.tables import ratio_text, share_text, whole_percent

_USUAL_PERCENTAGE = 60
"""The probability of the green quadrant that a matrix is read against."""


def inspection_answer(summaries: pd.DataFrame, status: xr.Dataset | None) -> str:
    """`status` is a result of `kobe`, if the source gives one."""
    sentence = _what_was_read(summaries)
    if status is not None:
        sentence += f"; {_status_in_brief(status)}"
    return f"{sentence}."


def _status_in_brief(status: xr.Dataset) -> str:
    which = "" if is_point_estimate(status) else "the median "
    stock = f"{which}{status.attrs['stock_basis']} is {ratio_text(status['stock'].item())}"
    harvest = f"{which}{status.attrs['harvest_basis']} is {ratio_text(status['harvest'].item())}"
    return f"{_when(status)}{stock} and {harvest}, which is in the {status['quadrant'].item()} quadrant"


def _what_was_read(summaries: pd.DataFrame) -> str:
    count = len(summaries)
    sentence = "One model was read" if count == 1 else f"{count:,} models were read"
    first = summaries["start_year"].astype(float)
    last = summaries["end_year"].astype(float)
    if first.notna().all() and last.notna().all():
        are_alike = first.nunique() == 1 and last.nunique() == 1
        span = f"{first.min():.0f} to {last.max():.0f}" if first.min() < last.max() else f"{last.max():.0f}"
        sentence += f", for {span}" if are_alike else f", for different years within {span}"
    if "replay" not in summaries:
        return sentence
    failed = sum(not replay["passed"] for replay in summaries["replay"])
    if count == 1:
        return f"{sentence}, and fishframe's own model {'FAILS to reproduce' if failed else 'reproduces'} it"
    if failed:
        return f"{sentence}, and fishframe's own model FAILS to reproduce {failed:,} of them"
    return f"{sentence}, and fishframe's own model reproduces all of them"


def kobe_answer(result: xr.Dataset) -> str:
    stock = f"{result.attrs['stock_basis']} is {ratio_text(result['stock'].item())}"
    harvest = f"{result.attrs['harvest_basis']} is {ratio_text(result['harvest'].item())}"
    if is_point_estimate(result):
        quadrant = result["quadrant"].item()
        sentence = f"a single estimate is in the {quadrant} quadrant: {stock} and {harvest}"
    else:
        # The likeliest of the other quadrants, so that a stock in the yellow is not told only of green and red.
        other = max(("red", "orange", "yellow"), key=lambda name: result[name].item())
        green = share_text(result["green"].item())
        sentence = f"the probability of the green quadrant is {green}"
        sentence += f", and of the {other} {share_text(result[other].item())}"
        if other != "red":
            sentence += f" (red {share_text(result['red'].item())})"
        sentence += f": the median {stock} and the median {harvest}"
    sentence = _when(result) + sentence + _on_depletion_limit(result)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _when(result: xr.Dataset) -> str:
    year = result["year"].item()
    if "recent_means" in result.attrs:
        return "over the recent years, "
    if np.isnan(year):
        return ""
    if year > result.attrs["end_year"]:
        return f"in the projection for {year:.0f}, "
    return f"in {year:.0f}, "


def _on_depletion_limit(result: xr.Dataset) -> str:
    if "majuro_zone" not in result:
        return ""
    below = f"below its limit of {result.attrs['depletion_limit']:g}"
    basis = result.attrs["depletion_basis"]
    probability = result["majuro_red"].item()
    if not np.isnan(probability):
        return f"; the probability that {basis} is {below} is {share_text(probability)}"
    return f"; {basis} is {below}" if result["majuro_zone"].item() == "red" else f"; {basis} is not {below}"


def k2sm_answer(result: xr.Dataset) -> str:
    """It is of the first method, in the last year."""
    action = action_of(result)
    by_catch = projection_by(result, None).isel(year=-1).sortby("catch")
    when = f"in {by_catch['year'].item()}"
    if result.sizes["method"] > 1:
        when += f", by {by_catch['method'].item()}"
    if is_point_estimate(by_catch):
        meets = by_catch["quadrant"].values == "green"
        aim = f"puts the single estimate in the green quadrant {when}"
    else:
        meets = np.array([int(whole_percent(share)) >= _USUAL_PERCENTAGE for share in by_catch["p_green"].values])
        aim = f"gives at least a {_USUAL_PERCENTAGE}% probability of the green quadrant {when}"

    if not meets.any():
        sentence = f"No {action} in this matrix {aim}"
        if not is_point_estimate(by_catch):
            sentence += f": the highest probability is {whole_percent(by_catch['p_green'].max().item())}%"
        return f"{sentence}."
    largest = by_catch.isel(catch=np.flatnonzero(meets)[-1])
    amount = _amount(largest["catch"].item(), action)
    sentence = f"{amount} is the largest {action} in this matrix that {aim}"
    if meets.all():
        sentence = f"Every {action} in this matrix, up to {amount}, {aim}"
    if "p_short" in largest and largest["p_short"].item() >= LEAST_SHORTFALL_SHOWN:
        sentence += f", but the probability that {amount} cannot be taken is {share_text(largest['p_short'].item())}"
    return f"{sentence}."


def k2sm_caveats(result: xr.Dataset) -> list[str]:
    """What stands under the answer: whose choice its percentage is, and which rows other draws could move across it."""
    by_catch = projection_by(result, None).isel(year=-1).sortby("catch")
    if is_point_estimate(by_catch):
        return []
    sentences = [f"The {_USUAL_PERCENTAGE}% is only a common choice: read the matrix against your own probability."]
    is_close = abs(by_catch["p_green"] - _USUAL_PERCENTAGE / 100) < 2 * by_catch["p_green_mc_se"]
    amounts = [_amount(catch, action_of(result)) for catch in by_catch["catch"].values[is_close.values]]
    if amounts:
        sentences.append(f"Too close to call, within two Monte Carlo standard errors of it: {'; '.join(amounts)}.")
    return sentences


def on_catch_labels(result: xr.Dataset) -> list[str]:
    """A row such as "800 (60%)" stands among probabilities, and could be taken for one."""
    last_catch = result.attrs["last_catch"]
    if last_catch > 0:
        return [f"The percentage beside each catch compares it with the last year's catch of {rounded(last_catch)} t."]
    return []


def _amount(value: float, action: str) -> str:
    return rounded(value) + (" t" if action == "catch" else " times the recent effort")
