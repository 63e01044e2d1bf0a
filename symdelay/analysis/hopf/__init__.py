"""The Hopf bifurcation at a crossing: whether the loss of stability is soft or hard.

`selection` finds the one simple pair that crosses. `normal_form` works out c₁ from the `derivatives` of the
node and edge terms, with the constant part of the response from `mean_shift`. `speed` says how fast the pair
moves, and `result` is what users get. Δ(s) comes from `places`, and is solved in `matrices`.
"""
