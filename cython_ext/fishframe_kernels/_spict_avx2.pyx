"""SPiCT's kernel again; setup.py compiles this copy for AVX2."""

include "_spict.pxi"
