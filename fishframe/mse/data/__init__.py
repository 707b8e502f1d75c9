"""The data that a procedure gets: their timing, and samples of lengths and ages."""
