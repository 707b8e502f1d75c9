"""Made-up observations, and a rule's advice on them, without a study."""

import numpy as np

import fishframe as ff

LAST_YEAR = 2022
CLASSES = np.arange(1.0, 100, 2)


def lengths_around(modes, spread=8.0):
    """Counts [year, class, replicate] with these modes [year, replicate]."""
    return 1000 * np.exp(-0.5 * ((CLASSES[:, None] - np.asarray(modes, dtype=float)[:, None]) / spread) ** 2)


def observed(index, catch=100.0, counts=None, classes=CLASSES):
    """Series that end in `LAST_YEAR`. The index is [year] or [year, replicate]."""
    index = np.asarray(index, dtype=float).reshape(len(index), -1)
    years = np.arange(LAST_YEAR - len(index) + 1, LAST_YEAR + 1)
    if counts is None:
        counts = lengths_around(np.full(index.shape, 45.0))
    sample = ff.Composition(
        name="lengths",
        years=years[-len(counts) :],
        last_year=LAST_YEAR,
        classes=classes,
        bin_width=classes[1] - classes[0],
        counts=counts,
    )
    catch = np.broadcast_to(catch, index.shape)
    return ff.Observations(years=years, catch=catch, indices={"index": index}, samples={"lengths": sample})


def advice_of(rule, data, previous=100.0, first_data=None, **view):
    """The advice at the first use or, with `first_data`, in a later cycle."""
    year = LAST_YEAR + 2
    first_year = year if first_data is None else year - 2
    fixed = rule.fix(first_data or data, first_year)
    tac = np.full(data.catch.shape[1], previous)
    return rule.advise(
        ff.ManagerView(stock="cod", year=year, tac=tac, observations=data, first_year=first_year, fixed=fixed, **view)
    )
