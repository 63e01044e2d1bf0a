"""One mode by itself."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symdelay.blocks import evidence
from symdelay.blocks.results import Stability
from symdelay.blocks.scalar import Coefficients, ScalarEquation, exact_block
from symdelay.precision import inputs
from symdelay.precision.number import Number
from symdelay.precision.numerals import printed
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.proofs.certificate import Certificate
from symdelay.proofs.of_block import certify_block
from symdelay.questions import Answers


@dataclass(frozen=True, repr=False)
class Block(Answers):
    """One mode by itself: θ'' = -a·θ' - b·θ - a_tau·θ'(t - τ) - b_tau·θ(t - τ).

    A block knows no model, so a root at zero makes it "not stable", unless `symmetry_roots` covers it.

    Parameters
    ----------
    a, b, a_tau, b_tau : number or str
        Real or complex, and taken exactly: 0.1 is one tenth, and "1/3" and "sqrt(2)" keep every digit.
    digits : int
        The correct digits of the answers.
    symmetry_roots : 0, 1 or 2
        How many roots at zero a symmetry forces, as in a network's uniform mode. They are left out.

    Raises
    ------
    InputError
        If a coefficient is no finite number, `digits` is out of range, or the block lacks those roots at
        zero.

    Examples
    --------
    >>> sd.Block(1, 9, -4, 0, digits=12).stability_windows(5)
    [(0.806570732228, 0.901558673684)]
    """

    a: Any
    b: Any
    a_tau: Any
    b_tau: Any
    digits: int = DEFAULT_DIGITS
    symmetry_roots: int = 0

    def __post_init__(self) -> None:
        for name in Coefficients._fields:
            object.__setattr__(self, name, inputs.exact(getattr(self, name), name))
        object.__setattr__(self, "digits", checked_digits(self.digits))
        vars(self)["_scalar"] = exact_block(self._values, self.digits, self.symmetry_roots)

    @staticmethod
    def _of(equation: ScalarEquation, conjugate: bool) -> "Block":
        """A system's mode. Its attributes are rounded, but it answers from the unrounded coefficients."""
        coefficients = Coefficients(*(c.conjugate() if conjugate else c for c in equation.coefficients))
        shown = [
            c.real.form() if c.real.rational is not None and not c.imag else c.rounded(equation.digits + 20)
            for c in coefficients
        ]
        block = Block(*shown, digits=equation.digits, symmetry_roots=equation.symmetry_roots)  # type: ignore[misc]
        vars(block)["_scalar"] = ScalarEquation(coefficients, equation.digits, equation.symmetry_roots)
        return block

    def __repr__(self) -> str:
        extra = f", symmetry_roots={self.symmetry_roots}" if self.symmetry_roots else ""
        coefficients = ", ".join(printed(getattr(self, name)) for name in Coefficients._fields)
        return f"Block({coefficients}, digits={self.digits}{extra})"

    def __reduce__(self) -> tuple[type, tuple]:
        return Block, (*self._values, self.digits, self.symmetry_roots)

    def certify(self, tau: Any = None, tau_max: Any = None) -> Certificate:
        """A proof of the verdict in ball arithmetic, from the exact coefficients.

        Parameters
        ----------
        tau : number or str, optional
            The delay, 0 or more, taken exactly. It may be left out where the equation has none.
        tau_max : number or str, optional
            With it, the windows up to this delay are proved too.

        Returns
        -------
        Certificate
            Where there is no proof, nothing is raised: `stable` is None, and `reason` names the cause.

        Raises
        ------
        InputError
            If `tau` is missing or no delay, or `tau_max` is not positive.

        Examples
        --------
        >>> proof = sd.Block(1, 9, -4, 0, digits=6).certify(0.85, tau_max=5)
        >>> proof.stable, len(proof.windows)
        (True, 1)
        """
        return certify_block(self._values, self.symmetry_roots, self._question(tau, tau_max))

    @property
    def _values(self) -> tuple[sp.Expr, ...]:
        return self.a, self.b, self.a_tau, self.b_tau

    @property
    def _equation(self) -> ScalarEquation:
        return vars(self)["_scalar"]

    @property
    def _uses_tau(self) -> bool:
        return any(self._equation.coefficients[2:])

    def _stability(self, tau: Number) -> Stability:
        return evidence.stability(self._equation, tau)

    def _dmsf(self, tau: Number) -> sp.Expr:
        return evidence.dmsf(self._equation, tau)

    def _dmsf_curve(self, delays: np.ndarray) -> np.ndarray:
        return evidence.dmsf_curve(self._equation, delays)
