"""Reading R's .RData and .rds files. Nothing in a file is run, and its functions and environments are not even built.

1. `unpacking` knows such a file, and gives its bytes in parts.
2. `parsing` turns them into a tree of `items`.
3. `objects` has the public view of that tree, which knows its place in the file.
4. `reading` joins these steps, and `naming` finds the objects that a reader or a user asks for.
5. `frames` turns the data frames into rows of text, as a workbook's sheets are.
"""
