"""What all figures share."""

from typing import Any

# The palette of Okabe and Ito, which stays distinct under colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
STABLE = "#D5E8F3"
TAU = r"delay $\tau$"

_GREEK = {"alpha", "beta", "gamma", "delta", "kappa", "lambda", "mu", "sigma", "tau", "omega"}
_ROOM = 1.1  # for a legend, times the width that the axes have before the layout widens them
_LEGEND = {
    "frameon": False,
    "fontsize": "small",
    "borderaxespad": 0.2,
    "columnspacing": 1.2,
    "handlelength": 1.5,
}
_PARTS = {f"{part} lambda": rf"$\mathrm{{{part}}}\,\lambda$" for part in ("Re", "Im")}


def axes(ax: Any, x_label: str, y_label: str) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6.4, 3.8), layout="constrained")[1]
    ax.set(xlabel=x_label, ylabel=y_label)
    return ax


def colour(n: int) -> str:
    return COLOURS[n % len(COLOURS)]


def literal(text: Any) -> str:
    """A user's name stays text: matplotlib would read what is between dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def quantity(name: str) -> str:
    if name in _PARTS:
        return _PARTS[name]
    return TAU if name == "tau" else rf"$\{name}$" if name in _GREEK else literal(name)


def legend(ax: Any, columns: int = 5) -> None:
    """Above the axes, where it hides nothing, and no wider, or a constrained layout would squeeze them."""
    for count in range(columns, 0, -1):
        drawn = ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=count, **_LEGEND)
        if drawn.get_window_extent().width <= _ROOM * ax.bbox.width:
            return
    ax.legend(loc="upper left", **_LEGEND).set_in_layout(False)  # one label alone is too wide
