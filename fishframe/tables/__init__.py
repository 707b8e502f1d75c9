"""Reading users' tables however they were saved, and writing tables as CSV.

A table is read in these steps:

1. `text` or `workbook` turns the file into text, or into sheets of cells.
2. `rows` finds the delimiter or the sheet, the headings, and the rows below them, without their `surroundings`.
3. `user_table` holds the cells by column, and reads a column as numbers with `numbers` and `decimal_mark`.
4. `reshape` turns a wide or a long table into one with a column for each key and each quantity.

A large and plain table takes the fast path in `large` through steps 2 and 3.

`long_table` and `series` are the public readers that are built on these steps. `inputs` holds the user's options
for all of them, and the account of what each file and column was used for.
"""
