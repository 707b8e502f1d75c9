"""One year in the life of age-structured stocks and their fleets, for many replicates at once."""
