"""Status and its errors, and what a reader of any result must know about the run."""
