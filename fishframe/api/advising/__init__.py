"""The functions behind `advise`."""
