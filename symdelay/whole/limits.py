"""Where the solver refuses, or falls back. Work is counted, never timed, so results do not vary."""

MAX_SIZE = 5000  # unknowns in one strongly connected part
MAX_ENTRIES = 200_000  # terms in one strongly connected part
MAX_ROOTS = 2000  # roots asked for at once
MAX_DENSE = 120  # unknowns; larger parts use sparse factorisations, unless they are nearly full
MAX_COLLOCATION = 1000  # order of the dense eigenvalue problem; past it, Arnoldi scans the plane
MAX_CLUSTER = 16  # roots that doubles cannot tell apart, unless they are one semisimple root
MAX_EXACT = 4  # unknowns in a part whose determinant is expanded to show a root on the axis
MAX_SUBSTITUTED = 8  # power of s up to which a chain of first-order equations is rewritten as one
MAX_COMPANION = 2000  # unknowns in a neutral loop, times the multiple that its longest delay is of the least
MAX_BALL_SIZE = 300  # unknowns in a part whose determinant shows that it is advanced
MAX_HARMONIC = 12  # ratio of the longest multiple of τ to their common divisor, in the search over phase
HORIZON = 4096  # a search without an end stops at this many radians of the fastest possible root
MAX_DELAY = 2.0**60  # or here, if the roots slow down as τ grows

# In units of `Layout.cost`, which are roughly seconds.
COUNT_WORK = 120.0  # one count, or one scan for roots
SEARCH_WORK = 60.0  # one complete search over τ, before it falls back on sampling
SAMPLING_WORK = 300.0  # that sampling; also, following an unstable root
TORUS_WORK = 0.5  # one bound on the inverse of a difference part, over all phases
PHASE_WORK = 5.0  # the attempt to show that no delay has a crossing
