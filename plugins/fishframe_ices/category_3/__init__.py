"""ICES's rules for stocks without an assessment, which it calls category 3, and its length indicators."""
