"""Proofs about networks: the state exists, the model decomposes, and every eigenvalue is enclosed."""

from symdelay.proofs.of_system import certify_system

__all__ = ["certify_system"]
