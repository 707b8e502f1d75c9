"""The built-in stocks, fleets and curves, and the age-structured operating model."""
