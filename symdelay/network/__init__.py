"""A graph with its parameter values. Internal."""
