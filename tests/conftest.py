import gc
import os

# The matrices here are small, and test workers share the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

# SymPy's caches hold many objects, and searching them for cycles took a tenth of the time.
gc.set_threshold(50_000)
