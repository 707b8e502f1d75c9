"""An age-structured model's settings: checking them, stating what they assume, and building the engine's tables."""
