"""The advice sheet."""
