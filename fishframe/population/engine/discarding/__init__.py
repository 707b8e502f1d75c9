"""Discards, as tables for the engine.

The kernel knows only the fish that are killed. Discards that survive lower a gear's selectivity, and a quota on
landings changes the weight that each fish counts against it. So discards need no term of their own in the kernel.
"""
