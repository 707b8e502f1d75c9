"""Stock status."""
