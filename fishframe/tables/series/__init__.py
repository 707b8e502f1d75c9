"""Reading catches and indices: one table, wide or long, or a folder with catch.csv and index.csv.

`reading` is the place to start. `shapes` opens each file, and `catches` and `indices` take the series out of it.
The columns that go with a series are found by `companions`, and read by `errors` and `timing`. `words` says what a
heading means.
"""

from fishframe.tables.series.reading import CatchAndIndices, read_series

__all__ = ["CatchAndIndices", "read_series"]
