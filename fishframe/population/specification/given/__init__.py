"""Settings whose values are in users' tables.

`files` opens one table, `readings` turns it into what its setting holds, and `parts` puts the values of one year in
place of the tables. The rest of the model then sees only plain numbers.
"""
