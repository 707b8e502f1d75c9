"""Stock status: Kobe probabilities and the Kobe II strategy matrix."""
