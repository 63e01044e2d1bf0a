"""One transient line that says what a long call is doing.

A public call is `watched`. The code below it reports by `stage`, `reached` and `counted`, which only take
notes. The `ticker` reads those from a thread of its own, and puts them on one of the `displays`.
"""

from symdelay.progress.stages import Stage as stage
from symdelay.progress.stages import counted, hide, reached
from symdelay.progress.ticker import cleared
from symdelay.progress.watching import restored, watched

__all__ = ["cleared", "counted", "hide", "reached", "restored", "stage", "watched"]
