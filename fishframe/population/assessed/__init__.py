"""The runs of an assessment as an age-structured model, and the replay that checks it."""

from fishframe.population.assessed.components import AssessedGear

_AssessedGear = AssessedGear
"""The name under which release 0.1.0 pickled the selectivity of an assessment's index, in an `Outline`."""
