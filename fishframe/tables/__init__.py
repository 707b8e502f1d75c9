"""Reading users' tables however they were saved, and writing tables as CSV."""
