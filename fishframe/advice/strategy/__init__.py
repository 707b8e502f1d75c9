"""The most catch or effort that meets a target with a given probability."""
