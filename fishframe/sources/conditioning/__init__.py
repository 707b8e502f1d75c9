"""Making a stock's assessment runs ready for the engine: their dynamics, their replays and their uncertainty."""
