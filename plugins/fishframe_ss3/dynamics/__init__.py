"""The run's model in the engine's terms, for projecting it. `building` is the place to start."""
