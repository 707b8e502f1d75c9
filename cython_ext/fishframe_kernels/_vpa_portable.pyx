# cython: initializedcheck=False
"""The VPA's kernel, for any processor."""

include "_vpa.pxi"
