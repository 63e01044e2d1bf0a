"""The crossings of a pencil over a range of τ. Internal.

`along_delay` gives the pencil at each τ, and `search` merges one `scan` for each of its `subsystems`. A scan
walks along τ (`slab_stepping`), fits the coefficients (`chebyshev_slabs`), drops what is regular
(`branch_and_bound`, `regularity`), and hands the rest to `box_crossings`, `crossings` and `collision`.
`delay_independence` shows by `inequalities`, `frequency_sweep` and `small_gain` that a part never crosses,
and `root_following` passes over unstable delays. `endless` shows that a chain of roots leaves no window.
A slab is made of `chebyshev_series`, and of `spread_series` and `kernel_series`.
"""
