"""Stability of oscillator networks with delay."""
