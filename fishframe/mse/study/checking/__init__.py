"""Checking a study before it runs, and gathering what its report must say was assumed."""
