"""SPiCT's likelihood, in the fastest build that this processor can run."""

from typing import TYPE_CHECKING

from fishframe_kernels.season import BUILD

__all__ = ["Likelihood"]

if TYPE_CHECKING or BUILD == "portable":
    from fishframe_kernels._spict_portable import Likelihood
else:
    from fishframe_kernels._spict_avx2 import Likelihood
