"""The study, the closed loop, and what is made of its results."""
