"""The season kernel again; setup.py compiles this copy for AVX2."""

include "_season.pxi"
