"""The eigenvalues of the one matrix by which a network decomposes. Internal."""
