"""What the operating model of a stock assumes, in sentences for the report."""

import numpy as np

from fishframe_flr.stock import Array, StoredStock

YEARS_OF_BIOLOGY = 3
YEARS_OF_SELECTIVITY = 5
_NOTICEABLE = 0.02


def on_history(stock: StoredStock, factors: list[Array | None]) -> list[str]:
    """`factors` are those on each year's survivors."""
    sentences = [
        "History has the stored numbers and F at age. Where the numbers are not the survivors of the year before, a "
        "factor on the survivors is FITTED to give them, so a replay tests only how SSB and Fbar are worked out. "
        "The catch that it is checked against is the one that the numbers and F imply, and not the stored one."
    ]
    logs = [np.log(factor[:, 1:]) for factor in factors if factor is not None]
    if logs and stock.process_sigma is None and np.median(np.abs(logs)) > _NOTICEABLE:
        sentences.append("Those factors show process error, which the file does not describe. The future has NONE.")

    recent = slice(max(len(stock.assessed_years) - YEARS_OF_BIOLOGY, 0), len(stock.assessed_years))
    modelled = np.median(stock.tables.each(lambda table: table[:, recent]).catch().sum(axis=(1, 2)))
    stored = stock.stored_catch[recent].sum()
    if stored > 0 and abs(modelled / stored - 1) > _NOTICEABLE:
        sentences.append(
            f"Past catches are those that the numbers and F imply. In the last {YEARS_OF_BIOLOGY} years they are "
            f"{modelled / stored:.2f} times the stored ones, and a future catch is on the same footing."
        )
    return sentences


def on_future(stock: StoredStock, has_next_recruits: bool) -> list[str]:
    sentences = [
        f"Future weights, maturity, M and landed shares are means of the last {YEARS_OF_BIOLOGY} assessed years, and "
        f"selectivity is the mean F at age of the last {YEARS_OF_SELECTIVITY}. F is Fbar, of ages "
        f"{stock.fbar_ages[0]} to {stock.fbar_ages[1]}."
    ]
    if stock.next_numbers is not None:
        which = "with" if has_next_recruits else "but not"
        sentences.append(
            f"The projection starts from the stored numbers of {stock.end_year + 1}, {which} its recruits."
        )
    if stock.process_sigma is not None:
        sigma = stock.process_sigma[1:].max()
        sentences.append(f"SAM's process error, of up to {sigma:.2g}, goes on unless recruitment is deterministic.")
    if stock.iterations > 1:
        sentences.append(f"Each replicate is one of the {stock.iterations} iterations. The first alone is replayed.")
    elif stock.errors and stock.errors.of_start.size:
        sentences.append(
            "Uncertainty in the last SSB and Fbar, and in the starting numbers at age, is from SAM's covY."
        )
    elif stock.errors:
        sentences.append("The fit lacks covY, so the starting numbers have the error of SSB at every age.")
    return sentences
