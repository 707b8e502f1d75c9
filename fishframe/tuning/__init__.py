"""Finding the value of a procedure's setting at which a metric meets its target."""
