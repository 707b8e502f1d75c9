"""The results of a study as labelled data, and the performance metrics that are computed from them."""
