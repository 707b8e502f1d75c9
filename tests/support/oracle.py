"""The season kernel in plain NumPy: the tests' oracle and the benchmarks' baseline."""

import numpy as np


class NumpySeason:
    """Takes the same arguments as `fishframe_kernels.season.Season`, and iterates without extrapolating."""

    def __init__(self, cell_start, gear_start, gear_of, mortality, selectivity, landed, duration, is_pulse=None):
        self.mortality, self.duration, self.gear_of = mortality, duration, gear_of
        self.uses_gear = (gear_of == np.arange(gear_start[-1])[:, None]).astype(float)
        self.pulse_cells = None if is_pulse is None else np.repeat(is_pulse, np.diff(cell_start))
        self.segments = []
        row = 0
        for k in range(len(cell_start) - 1):
            cells, gears = slice(cell_start[k], cell_start[k + 1]), slice(gear_start[k], gear_start[k + 1])
            shape = (gears.stop - gears.start, cells.stop - cells.start, mortality.shape[1])
            rows = slice(row, row + shape[0] * shape[1])
            self.segments.append((cells, gears, selectivity[rows].reshape(shape), landed[rows].reshape(shape)))
            row = rows.stop

    def at(self, numbers, f):
        """Z times the season's length, exposure and F by cell, and catch per unit of F by link."""
        f = self.uses_gear @ f
        fishing, rate = np.empty_like(numbers), np.empty_like(f)
        for cells, gears, selectivity, _ in self.segments:
            fishing[cells] = np.einsum("lr,lcr->cr", f[gears], selectivity)
        z = (self.mortality + fishing) * self.duration + 1e-300
        exposure = numbers * self.duration * (-np.expm1(-z) / z)
        if self.pulse_cells is not None:
            cells = self.pulse_cells
            z[cells], exposure[cells] = self.pulse(numbers[cells], self.mortality[cells], fishing[cells])
        for cells, gears, _, landed in self.segments:
            rate[gears] = np.einsum("cr,lcr->lr", exposure[cells], landed)
        return z, exposure, fishing, rate[self.gear_of]

    def pulse(self, numbers, mortality, fishing):
        """Z times the season's length and exposure, by Pope's approximation."""
        wanted = fishing * self.duration + 1e-300
        beyond = np.maximum(wanted - 0.9, 0)
        log_left = np.log1p(-np.minimum(wanted, 0.9)) - beyond
        middle = numbers * np.exp(-mortality * self.duration / 2)
        return mortality * self.duration - log_left, middle * self.duration * (-np.expm1(log_left) / wanted)

    def fish(self, numbers, ceiling, quota, quota_of, group_of, scale, tolerance):
        counts_against = (quota_of == np.arange(len(quota))[:, None]).astype(float)
        for step in range(1, 200_000):
            f = scale[group_of[quota_of]] * ceiling
            z, exposure, fishing, rate = self.at(numbers, f)
            with np.errstate(over="ignore"):
                room = (1 - 2 * tolerance) * quota / (counts_against @ (ceiling * rate) + 1e-300)
            allowed = np.ones_like(scale)
            for k, group in enumerate(group_of):
                np.minimum(allowed[group], room[k], out=allowed[group])
            off = np.abs(allowed - scale) > tolerance * allowed
            if not off.any():
                return numbers * np.exp(-z), exposure, fishing * exposure, f * rate, step
            np.copyto(scale, allowed, where=off)
        raise ArithmeticError("the oracle did not converge")
