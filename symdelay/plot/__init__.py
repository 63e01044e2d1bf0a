"""Figures. Each takes a finished result and an optional `ax`, computes nothing, and returns the axes."""

from symdelay.plot.delays import curves, root_curves
from symdelay.plot.graphs import network
from symdelay.plot.orbits import amplitudes
from symdelay.plot.planes import chart, eigenvalue_chart, roots
from symdelay.plot.runs import distance, trajectories

__all__ = [
    "amplitudes",
    "chart",
    "curves",
    "distance",
    "eigenvalue_chart",
    "network",
    "root_curves",
    "roots",
    "trajectories",
]
