"""Projecting a source at a constant catch or effort. This is the closed loop with a constant rule and no estimator."""
