"""A run's model in the engine's terms. `building` is the place to start."""
