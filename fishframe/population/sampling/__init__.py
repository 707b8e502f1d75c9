"""A closer look at a finished year: the ages and lengths of its fish, and the tables that an assessment would give."""
