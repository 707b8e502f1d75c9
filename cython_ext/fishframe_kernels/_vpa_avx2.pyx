# cython: initializedcheck=False
"""The VPA's kernel again; setup.py compiles this copy for AVX2."""

include "_vpa.pxi"
