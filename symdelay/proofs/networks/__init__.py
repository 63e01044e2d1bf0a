"""Proofs about networks: the state exists, the model decomposes, and every eigenvalue is enclosed."""
