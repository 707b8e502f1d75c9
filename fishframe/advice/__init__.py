"""Stock status and advice from a source: Kobe probabilities, projections and the strategy matrices."""
