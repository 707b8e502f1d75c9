"""The fast path for large tables. It gives the results and the messages of the forgiving reader, in less time.

`cutting` finds the cells of a plain table. `packed` holds a column of them without making a string of each. `cells`
has the questions that readers ask of a column, whether it is packed or is a list.
"""
