"""The synchronous state, and its branches along τ. Internal."""
