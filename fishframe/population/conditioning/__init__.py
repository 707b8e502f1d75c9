"""Taking a model through its history, to the state from which it is projected."""
