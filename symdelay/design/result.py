"""What a tuning returns."""

from dataclasses import dataclass
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class Tuning:
    """The best gains that `tune` found. The optimum is local: better gains may lie elsewhere in the bounds.

    Attributes
    ----------
    parameters : dict
        All of them by name, ready for `Model.on`. A tuned one is a float, or a mapping of floats by node,
        and stands for exactly the decimal that it prints as.
    value : SymPy number
        What these very parameters reach, with all its digits right: the critical delay, or the largest real
        part. A critical delay is 0 if no stable gains were found.
    goal : str
        "critical_delay" or "decay".
    gains : dict
        The tuned ones among the parameters.
    on_bounds : dict
        For each gain that lies on a bound, "low" or "high", or a mapping of those by node.
    unbounded : bool
        Whether these gains are stable at every delay, so that the critical delay is `oo`.
    settled : bool
        Whether the search ended because no step gained anything, and not because its work was spent.
    """

    parameters: dict[str, Any]
    value: sp.Expr
    goal: str
    gains: dict[str, Any]
    on_bounds: dict[str, Any]
    unbounded: bool
    settled: bool

    @property
    def note(self) -> str:
        """What kind of optimum it is, in words."""
        if self.unbounded:
            return (
                "The critical delay is unbounded: these gains are stable at every delay. Others may be too."
            )
        is_delay = self.goal == "critical_delay"
        sentences = ["The optimum is local: better gains may lie elsewhere within the bounds."]
        if self.value == 0 if is_delay else self.value >= 0:
            sentences.append("No stable gains were found. Widen the bounds, or give more starts.")
        elif not self.settled:
            sentences.append("The search was still gaining when its work was spent. Tune again from here.")
        return " ".join([*sentences, *(_bound(name, side) for name, side in self.on_bounds.items())])

    def __str__(self) -> str:
        quantity = "critical delay" if self.goal == "critical_delay" else "largest real part"
        gains = (f"  {name} = {value}" for name, value in self.gains.items())
        return "\n".join([f"{quantity} {self.value}", *gains, self.note])


def _bound(name: str, side: Any) -> str:
    if isinstance(side, str):
        return f"{name} lies on its {'lower' if side == 'low' else 'upper'} bound."
    return f"{name} lies on a bound at {len(side)} node{'s' * (len(side) > 1)}."
