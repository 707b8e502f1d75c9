"""One season of fishing and natural mortality, in the fastest build that this processor can run."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

__all__ = ["BUILD", "Season"]


def _can_run_avx2() -> bool:
    if find_spec("fishframe_kernels._season_avx2") is None:
        return False
    from fishframe_kernels._cpu import has_avx2

    return has_avx2()


BUILD = "avx2" if _can_run_avx2() else "portable"

if TYPE_CHECKING or BUILD == "portable":
    from fishframe_kernels._season_portable import Season
else:
    from fishframe_kernels._season_avx2 import Season
