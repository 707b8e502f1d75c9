"""The values that pass between the components and the core."""
