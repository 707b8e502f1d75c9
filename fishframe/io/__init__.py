"""Users' tables, runs and study files in; results out."""
