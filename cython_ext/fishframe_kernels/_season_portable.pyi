import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats = NDArray[np.float64]
_Positions = NDArray[np.intp]

class Season:
    def __init__(
        self,
        cell_start: _Positions,
        gear_start: _Positions,
        gear_of: _Positions,
        mortality: _Floats,
        selectivity: _Floats,
        landed: _Floats,
        duration: float,
        is_pulse: ArrayLike | None = None,
    ) -> None: ...
    def fish(
        self,
        numbers: _Floats,
        ceiling: _Floats,
        quota: _Floats,
        quota_of: _Positions,
        group_of: _Positions,
        scale: _Floats,
        tolerance: float,
    ) -> tuple[_Floats, _Floats, _Floats, _Floats, int]: ...
