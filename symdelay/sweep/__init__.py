"""Many analyses at once: sweeps, stability charts, and curves over the delay."""

from symdelay.sweep.charts import Chart, chart, mode_chart
from symdelay.sweep.curves import Curves, RootCurves, curves, root_curves
from symdelay.sweep.eigenvalue_plane import eigenvalue_chart
from symdelay.sweep.running import run
from symdelay.sweep.table import Table

__all__ = [
    "Chart",
    "Curves",
    "RootCurves",
    "Table",
    "chart",
    "curves",
    "eigenvalue_chart",
    "mode_chart",
    "root_curves",
    "run",
]
