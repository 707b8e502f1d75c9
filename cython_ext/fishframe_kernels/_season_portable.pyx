"""The season kernel for any processor."""

include "_season.pxi"
