"""Large networks of unequal oscillators, by reduction to the highest modes of their symmetric coupling.

`form` detects the structure, and `doubles` evaluates it. `damping` shows that no root reaches the axis below
some frequency, so only the `high_modes` matter. `schur` reduces the system to them with a bound on the rest,
and `search` excludes cells of the (ω, τ) plane by it. What is left are the `enclosures` of the crossings, to
which `refinement` gives digits. `without_delay` starts the count of roots, and `growth` finds an unstable
one directly. `solver` is the way in.
"""
