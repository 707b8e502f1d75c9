"""The run's fleets and surveys, and what each of them selects."""
