"""Many analyses at once: sweeps, stability charts, and curves over the delay."""

from symdelay.sweep.charts import chart, mode_chart
from symdelay.sweep.curves import curves, root_curves
from symdelay.sweep.running import run

__all__ = ["chart", "curves", "mode_chart", "root_curves", "run"]
