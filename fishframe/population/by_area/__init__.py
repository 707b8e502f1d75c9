"""Management areas that are not the stocks: TACs, data and advice for all the fish that are in an area."""
