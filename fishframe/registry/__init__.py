"""Finding plugins, and turning settings into components and back."""
