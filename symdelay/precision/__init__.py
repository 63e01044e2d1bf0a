"""Exact inputs, ball arithmetic and bracketed solving. Internal."""
