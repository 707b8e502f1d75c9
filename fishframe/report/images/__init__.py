"""Turning a figure into image files."""
