"""What a grid of fits has in common, and which fit each replicate takes."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from fishframe.base.arrays import Positions
from fishframe.base.errors import InputError
from fishframe.base.notes import INDICES, Note, prefixed
from fishframe.base.randomness import stream
from fishframe.base.wording import listed
from fishframe.components.operating_model import Outline, Record
from fishframe.components.sampling import Index
from fishframe.components.table import plain

_GOLDEN_RATIO = (np.sqrt(5) - 1) / 2
_SAME_VALUE = 1e-6


def fits_of_replicates(weights: Sequence[float], replicates: Sequence[int], seed: int) -> Positions:
    """Each replicate's fit, by weight. It depends on the seed and the replicate's number alone.

    Multiples of the golden ratio cover the unit interval evenly, so each fit gets very nearly its share.
    """
    start = stream(seed, 0, "", "fits of a grid").random()
    shares = (start + _GOLDEN_RATIO * np.array(replicates)) % 1
    bounds = np.cumsum(weights)[:-1] / np.sum(weights)
    return np.asarray(np.searchsorted(bounds, shares, side="right"))


def common_outline(outlines: Mapping[str, Outline], weights: Sequence[float]) -> Outline:
    """The outline of a grid, from those of its fits by name."""
    first = next(iter(outlines.values()))
    _require_alike(outlines)
    history = range(max(outline.history.start for outline in outlines.values()), first.history.stop)
    indices, on_indices = _common_indices(list(outlines.values()), weights, history)
    assumptions = [f"Replicates are shared among the {len(outlines)} fits by their weights."]
    if any(outline.history != history for outline in outlines.values()):
        assumptions.append(f"History is shown and observed from {history.start}, the first year that all fits have.")
    return Outline(
        stocks=first.stocks,
        history=history,
        indices=indices,
        catch_error=first.catch_error,
        assumptions=(*assumptions, *_sentences(outlines, "assumptions"), *on_indices),
        warnings=tuple(_sentences(outlines, "warnings")),
        variables=first.variables,
        converts_f=first.converts_f,
        true_parts=first.true_parts,
        changes=first.changes,
    )


def _require_alike(outlines: Mapping[str, Outline]) -> None:
    example_by_end = {outline.history[-1]: name for name, outline in outlines.items()}
    if len(example_by_end) > 1:
        ends = ", ".join(f'"{name}" in {year}' for year, name in example_by_end.items())
        raise InputError(f"the fits end in different years ({ends}), so they cannot be projected as one grid.")
    example_by_kind = {
        (outline.stocks, outline.management_areas, outline.true_parts, outline.converts_f, outline.catch_error): name
        for name, outline in outlines.items()
    }
    if len(example_by_kind) > 1:
        names = listed([f'"{name}"' for name in example_by_kind.values()])
        raise InputError(f"the fits {names} are different kinds of model, so they cannot be projected as one grid.")


def _sentences(outlines: Mapping[str, Outline], kind: str) -> list[str]:
    """A sentence that all fits have is given once. Any other is given with the name of its fit."""
    by_fit: dict[str, Sequence[str]] = {name: getattr(outline, kind) for name, outline in outlines.items()}
    sentences = []
    for name, of_fit in by_fit.items():
        for sentence in of_fit:
            is_common = all(sentence in of_other for of_other in by_fit.values())
            sentences.append(sentence if is_common else prefixed(f'"{name}": ', sentence))
    return list(dict.fromkeys(sentences))


def _common_indices(
    outlines: Sequence[Outline], weights: Sequence[float], history: range
) -> tuple[dict[str, Index], list[str]]:
    """A procedure must meet the same data in every replicate. So an index is kept only if all fits have its values."""
    common = {}
    left_out = []
    for name in dict.fromkeys(name for outline in outlines for name in outline.indices):
        versions = [_within(outline.indices.get(name), outline.history, history) for outline in outlines]
        known = [index for index in versions if index is not None]
        if len(known) < len(outlines) or not all(_is_same_data(index, known[0]) for index in known):
            left_out.append(name)
            continue
        variance = np.average([index.error.sigma**2 for index in known], weights=weights)
        common[name] = attrs.evolve(known[0], error=attrs.evolve(known[0].error, sigma=float(np.sqrt(variance))))
    notes: list[str] = []
    if common:
        notes.append(Note("In all replicates, an index's error has the mean of its variances in the fits.", INDICES))
    if left_out:
        cause = "since not all the fits have them with the same values"
        notes.append(Note(f"These indices are not simulated, {cause}: {', '.join(left_out)}.", INDICES))
    return common, notes


def _within(index: Index | None, own_history: range, history: range) -> Index | None:
    """The index without its values before the grid's history. It is None if it has no others."""
    if index is None:
        return None
    first_year = index.first_year or own_history.start
    published = plain(index.published)[max(history.start - first_year, 0) :]
    if index.published and np.isnan(published).all():
        return None
    return attrs.evolve(index, first_year=max(first_year, history.start), published=published)


def _is_same_data(index: Index, other: Index) -> bool:
    if (index.first_year, index.q, index.power) != (other.first_year, other.q, other.power):
        return False
    values, other_values = plain(index.published), plain(other.published)
    if len(values) != len(other_values):
        return False
    return np.allclose(values, other_values, rtol=_SAME_VALUE, atol=0, equal_nan=True)


def common_variables(records: Sequence[Record]) -> list[str]:
    """The variables that every record has, with the same size along every axis but that of the years."""

    def form(record: Record, name: str) -> object:
        if name not in record:
            return None
        dimensions, values = record[name]
        return [(axis, size) for axis, size in zip(dimensions, values.shape, strict=True) if axis != "year"]

    return [name for name in records[0] if all(form(record, name) == form(records[0], name) for record in records)]
