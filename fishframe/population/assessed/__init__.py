"""The runs of an assessment as an age-structured model, and the replay that checks it."""
