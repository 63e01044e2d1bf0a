"""The roots and crossings of any linear second-order delay system. Internal; knows no model and no graph.

`solver` is the way in, and a `Pencil` is its input. `one_delay/` finds the roots at one τ, and
`delay_range/` the crossings over a range of τ; `windows` joins the two. The other files serve both:

- `units`, `parts`, `undamped` and `balancing` simplify a pencil.
- `doubles` and `linear_algebra` evaluate it in doubles, and `balls` in high precision.
- `values` converts numbers, and `limits` says where the solver refuses.

Thresholds are in the natural units of `units`. One that is called empirical has no derivation.
"""
