"""Growth, mortality, recruitment, reference points, and the age-structured operating model."""
