"""The report of `strategy`."""
