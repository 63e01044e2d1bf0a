"""Proofs about blocks, in ball arithmetic. Internal."""
