"""The six abstract classes, and the values that pass between them."""
