"""The export for Slick: tidy tables, and the R script that makes a Slick object of them."""
