"""Drawing one sample of lengths or ages, year by year, from what the operating model says is there."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError
from fishframe.base.randomness import stream
from fishframe.components.operating_model import Simulation
from fishframe.components.values.composition import Composition, bin_starts
from fishframe.components.values.samples import Sample
from fishframe.mse.data.plan import DataPlan

_STATE_BYTES = 16
"""The size of the state of NumPy's generator."""


class Sampler:
    """One sample under one procedure. Each year is drawn when it is first reported, and is then kept.

    Each replicate and year has random numbers of its own. So procedures that leave the same fish get the same sample.
    """

    def __init__(self, plan: DataPlan, name: str, replicates: Sequence[int], seed: int, last_year: int) -> None:
        sample = plan.samples[name]
        assert sample.stock is not None
        self._name = name
        self._sample = sample
        years = np.arange(plan.first_sampled_year(sample), last_year + 1)
        self._years = years[plan.has_value(sample, years)]
        self._first_year_of_history = plan.outline.history.start

        ages = np.array(plan.outline.sampling_frames[sample.stock].ages, dtype=float)
        self._misreading = ageing_matrix(sample, ages)
        self._classes = ages
        if sample.bin_width is not None and sample.max_length is not None:
            self._classes = bin_starts(sample.bin_width, sample.max_length) + sample.bin_width / 2
        self._counts = np.empty((len(self._years), len(self._classes), len(replicates)))
        self._years_drawn = 0

        all_years = last_year + 1 - self._first_year_of_history
        streams = [stream(seed, replicate, sample.stock, f"sample {name}") for replicate in replicates]
        self._states: list[Any] = [random.bit_generator.state for random in streams]
        self._yearly_states = [random.bytes(_STATE_BYTES * all_years) for random in streams]

    def up_to(self, simulation: Simulation, last_year: int) -> Composition:
        """The samples of all years up to this one. Their counts cannot be written to."""
        years = int(np.searchsorted(self._years, last_year, side="right"))
        for row in range(self._years_drawn, years):
            self._counts[row] = self._draw(simulation, int(self._years[row]))
            self._years_drawn = row + 1
        counts = self._counts[:years]
        counts.flags.writeable = False
        return Composition(
            name=self._name,
            years=self._years[:years].copy(),
            last_year=last_year,
            classes=self._classes.copy(),
            bin_width=self._sample.bin_width or 1.0,
            counts=counts,
        )

    def _draw(self, simulation: Simulation, year: int) -> Array:
        """Multinomial counts, [class, replicate]."""
        fish = self._fish(simulation, year)
        all_fish = fish.sum(axis=0)
        shares = np.ascontiguousarray(divide(fish, all_fish).T)
        counts = np.zeros_like(shares)

        start = _STATE_BYTES * (year - self._first_year_of_history)
        this_year = slice(start, start + _STATE_BYTES)
        # Setting a generator's state takes a tenth of the time of making a new one.
        bits = np.random.PCG64(0)
        multinomial = np.random.Generator(bits).multinomial
        for replicate in np.flatnonzero(all_fish > 0).tolist():
            state = self._states[replicate]
            state["state"]["state"] = int.from_bytes(self._yearly_states[replicate][this_year], "little")
            bits.state = state
            counts[replicate] = multinomial(self._sample.size, shares[replicate])
        return counts.T

    def _fish(self, simulation: Simulation, year: int) -> Array:
        """The fish that could be sampled, by the class that they would be read as, [class, replicate]."""
        fish = simulation.composition(self._sample, year)
        if np.shape(fish) != self._counts.shape[1:] or not (fish.min() >= 0 and fish.max() < np.inf):
            classes, replicates = self._counts.shape[1:]
            raise InputError(
                f'the composition that the operating model gives for "{self._name}" in {year} must be finite and at '
                f"least 0, for {classes} classes and {replicates} replicates."
            )
        return fish if self._misreading is None else np.asarray(self._misreading.T @ fish)


def ageing_matrix(sample: Sample, ages: Array) -> Array | None:
    """The share of each true age that is read as each age, [true, read]. It is None if ages are read without error.

    With `ageing_cv`, a reading is normal about the true age, and is rounded to the nearest of the ages.
    """
    if sample.ageing_error is not None:
        matrix = np.array(sample.ageing_error)
        return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))
    if sample.ageing_cv is None:
        return None
    from scipy.special import ndtr  # SciPy is slow to import, and few studies have ageing error.

    sd = sample.ageing_cv * ages[:, None]
    distance = ages[:-1] + 0.5 - ages[:, None]
    read_as_younger = ndtr(divide(distance, sd, np.inf))  # Only age 0 has no spread, and it is always read right.
    return np.diff(read_as_younger, axis=1, prepend=0.0, append=1.0)
