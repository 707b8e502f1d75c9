"""Small tools that every layer uses, and that know nothing of fish: errors, settings, arrays and random numbers."""
