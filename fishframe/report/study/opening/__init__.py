"""What the page of a study opens with: the answer, and the table and the figure that support it."""
