"""Proofs for a small system of any form: its state, its roots at zero and its characteristic matrix."""
