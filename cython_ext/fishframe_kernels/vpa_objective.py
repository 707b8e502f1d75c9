"""The VPA's objective and the search for its minimum, in the same build as the season kernel."""

from typing import TYPE_CHECKING

from fishframe_kernels.season import BUILD

__all__ = ["Objective", "descend"]

if TYPE_CHECKING or BUILD == "portable":
    from fishframe_kernels._vpa_portable import Objective, descend
else:
    from fishframe_kernels._vpa_avx2 import Objective, descend
