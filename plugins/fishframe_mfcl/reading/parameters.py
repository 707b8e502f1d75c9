"""The .par file: the run's flags, and the estimates that its report leaves out."""

from pathlib import Path

import numpy as np

from fishframe_mfcl.reading.blocks import LARGEST, Array, Blocks
from fishframe_mfcl.reading.report import Report, Sizes

_FEWEST_FLAGS = 200
_FLAGS_OF_A_FISHERY = 100
_SB_TOLERANCE = 0.005
"""The report's SB must follow this closely from its numbers and this file's maturity."""
_SHARES_TOLERANCE = 1e-3


class Parameters(Blocks):
    """Flags are numbered from 1, as in the program's manual."""

    def __init__(self, path: Path, sizes: Sizes) -> None:
        super().__init__(path)
        self._sizes = sizes
        self._age_flags = self._flags("age flags")
        self._parest_flags = self._flags("The parest_flags")

    def age_flag(self, number: int) -> int:
        return int(self._age_flags[number - 1])

    def parest_flag(self, number: int) -> int:
        """Older versions have fewer of these."""
        return int(self._parest_flags[number - 1]) if number <= len(self._parest_flags) else 0

    def fish_flag(self, number: int) -> Array:
        """By fishery."""
        return self.signed("fish flags", self._sizes.fisheries, _FLAGS_OF_A_FISHERY)[:, number - 1]

    def signed(self, heading: str, *shape: int) -> Array:
        return self.numbers(heading, *shape, least=-LARGEST)

    def maturity(self, report: Report) -> Array:
        """By class, all of a fish's reproductive output but its weight. It must give the report's SB."""
        maturity = self.numbers("percent maturity", self._sizes.classes)
        sb = (report.fish() @ (maturity * report.weight())).sum(axis=1) / 1000
        if not np.allclose(sb, report.by_region("Adult biomass").sum(axis=1), rtol=_SB_TOLERANCE):
            cause = f"does not give the adult biomass in {report.path.name}. Are the two files of the same run?"
            raise self.error(cause, "percent maturity")
        return maturity

    def movement(self, periods: int) -> Array:
        """The share of fish that moves, [period, class, from, to]."""
        regions = self._sizes.regions
        matrices = []
        for period in range(1, periods + 1):
            for age_class in range(1, self._sizes.classes + 1):
                heading = f"Movement period {period} age class {age_class}"
                # Rounding leaves some shares just below zero. The file's rows are "to".
                matrix = np.maximum(self.numbers(heading, regions, regions, least=-_SHARES_TOLERANCE), 0.0).T
                if not np.allclose(matrix.sum(axis=1), 1.0, atol=_SHARES_TOLERANCE):
                    raise self.error("has a column that does not add up to 1.", heading)
                matrices.append(matrix)
        return np.reshape(matrices, (periods, self._sizes.classes, regions, regions))

    def _flags(self, heading: str) -> Array:
        flags = self.signed(heading)
        if len(flags) < _FEWEST_FLAGS or len(flags) % 100:
            raise self.error(f"has {len(flags)} flags. The file is cut short or damaged, so copy it again.", heading)
        return flags
