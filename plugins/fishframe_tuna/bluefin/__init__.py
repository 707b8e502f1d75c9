"""Atlantic bluefin: two mixing populations, after Morse, Kerr and Cadrin."""
