"""From the objects in an R file to a `StoredStock`."""
