"""What ICES reads from the lengths of a catch. Counts are [..., class, replicate]."""

import attrs
import numpy as np
from numpy.typing import NDArray

from fishframe import Composition, InputError

Array = NDArray[np.float64]

USUAL_LC_YEARS = 5


def require_span(years: tuple[int, ...] | None, place: str) -> None:
    """Refuse a setting that is not a first and a last year."""
    if years is not None and (len(years) != 2 or years[0] > years[1]):
        raise InputError("must be the first year and the last, as in [2017, 2021].", place)


def in_years(sample: Composition, first: int, last: int) -> Composition:
    """The samples of the years `first` to `last`. A year without one is refused."""
    end = int(np.searchsorted(sample.years, last, side="right"))
    earlier = attrs.evolve(sample, years=sample.years[:end], counts=sample.counts[:end], last_year=last)
    return earlier.recent(last - first + 1)


def first_capture(classes: Array, counts: Array, at_mode: Array | None = None) -> Array:
    """Lc: the smallest class with at least half the numbers of the mode, which by default is the fullest class."""
    if at_mode is None:
        at_mode = counts.max(axis=-2, keepdims=True)
    return np.asarray(classes[np.argmax(counts >= at_mode / 2, axis=-2)])


def pooled_first_capture(sample: Composition, lc_years: tuple[int, ...] | None, *, may_be_empty: bool = False) -> Array:
    """Lc of the sum of some years' samples, by replicate. By default they are the last five.

    Years without any fish are refused or, with `may_be_empty`, give NaN.
    """
    first, last = lc_years or (sample.last_year - USUAL_LC_YEARS + 1, sample.last_year)
    try:
        pooled = in_years(sample, first, last).counts.sum(axis=0)
    except InputError as error:
        raise InputError(f"{error.cause} Those are the years that give Lc. Choose others with lc_years.") from None
    has_fish = pooled.any(axis=0)
    if not (may_be_empty or has_fish.all()):
        raise InputError(f'"{sample.name}" has no fish in {first} to {last}, the years that give Lc.')
    return np.where(has_fish, first_capture(sample.classes, pooled), np.nan)


def length_at_f_equal_m(lc: Array, linf: float, m_over_k: float) -> Array:
    """LF=M = (Linf k/M + 2 Lc) / (k/M + 2). With M/k = 1.5, that is 0.75 Lc + 0.25 Linf."""
    k_over_m = 1 / m_over_k
    return (linf * k_over_m + 2 * lc) / (k_over_m + 2)


def require_same_unit(sample: Composition, length: float, name: str) -> None:
    """Refuse a length that is far from all the fish, as one in millimetres is from a sample in centimetres."""
    numbers = sample.counts.sum(axis=(0, 2))
    if not numbers.any():
        return
    mean = np.average(sample.classes, weights=numbers)
    if not mean / 2 < length < 3 * sample.classes[-1]:
        raise InputError(
            f'{name} is {length:g}, but the fish in "{sample.name}" have a mean length of {mean:.3g}, in classes up to '
            f"{sample.classes[-1]:g}. Give {name} in the unit of the lengths."
        )


def require_unit_of(larger: float, larger_name: str, length: float, name: str) -> None:
    """Refuse a length under a tenth of a larger one, as one in centimetres always is of one in millimetres."""
    if length < larger / 10:
        raise InputError(
            f"{name} is {length:g}, which is under a tenth of {larger_name}, {larger:g}. "
            f"Give {name} in the unit of the lengths."
        )
