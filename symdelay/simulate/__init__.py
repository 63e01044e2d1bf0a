"""Integrating a system in its full nonlinear form, as a check on its linear verdict."""

from symdelay.simulate.running import Simulation, run

__all__ = ["Simulation", "run"]
