"""Projecting the assessments that bring their own model, alone or as a grid, and starting a study from them."""
