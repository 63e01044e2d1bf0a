"""The linear problem at one τ and along τ, and what follows from a crossing. Internal."""
