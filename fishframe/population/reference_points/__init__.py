"""MSY and the other reference points, from the steady state of the engine's own year."""
