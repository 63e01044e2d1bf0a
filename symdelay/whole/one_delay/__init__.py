"""The roots of a pencil at one τ. Internal.

`roots` leads. `argument_principle` counts, `collocation` and `tiling` propose, and `rightmost` matches the
two in doubles, as `root_clusters`. `cluster_resolution` then gets the digits, by `newton_refinement` or
`interpolated_zeros`. `exact_axis_roots` shows for `root_values` that a root is on the axis, and
`null_vectors` gives a root's mode. `chain_position` places the chain of roots of a neutral pencil.
"""
