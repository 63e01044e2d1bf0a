"""The roots and crossings of any linear delay system. Internal; knows no model and no graph.

`solver` is the way in, and a `Pencil` is its input. `one_delay/` finds the roots at one τ, and
`delay_range/` the crossings over a range of τ; `windows` joins the two. The other files serve both:

- `units`, `parts`, `definitions`, `undamped` and `normal_forms` simplify a pencil exactly.
- `transversals` and `leading` find its leading terms, and `envelope` and `dominance` bound its roots.
- `spreads` knows distributed delays exactly, `double_kernels` and `double_spreads` in doubles, and
  `ball_kernels` in high precision. `lags` rewrites those without an end.
- `difference` bounds the neutral terms, by the classes of `commensurate`. `strong_stability` and `advanced`
  say what their names do.
- `deflation` removes the roots that it promises at zero, and `forced_roots` shows further ones.
- `doubles`, `layout`, `balancing`, `linear_algebra` and `sparse_factors` evaluate it in doubles, and `balls`
  in high precision.
- `values` converts numbers, and `limits` says where the solver refuses.

Thresholds are in the natural units of `units`. One that is called empirical has no derivation.
"""
