"""SPiCT's likelihood with the states integrated out by Laplace's approximation, and its exact gradient."""

include "_spict.pxi"
