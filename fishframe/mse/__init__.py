"""The closed loop of a management strategy evaluation: observe, estimate, advise and fish."""
