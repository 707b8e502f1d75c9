"""Study files in; results out."""
