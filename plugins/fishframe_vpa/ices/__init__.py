"""The inputs of an ICES assessment: a folder of Lowestoft files, or the tables of a TAF analysis."""
