"""SPiCT's likelihood, in the fastest build that this processor can run."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from fishframe_kernels.season import BUILD

__all__ = ["Likelihood"]

# On Windows, the AVX2 build is optional: see setup.py.
if TYPE_CHECKING or BUILD == "portable" or find_spec("fishframe_kernels._spict_avx2") is None:
    from fishframe_kernels._spict_portable import Likelihood
else:
    from fishframe_kernels._spict_avx2 import Likelihood
