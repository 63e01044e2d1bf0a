"""One mode by itself."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symdelay.blocks import evidence
from symdelay.blocks.results import Stability
from symdelay.blocks.scalar import Coefficients, ScalarEquation
from symdelay.errors import InputError
from symdelay.precision import inputs
from symdelay.precision.number import Number
from symdelay.precision.pairs import Complex
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.questions import Answers

if TYPE_CHECKING:
    from symdelay.proofs import Certificate


@dataclass(frozen=True, repr=False)
class Block(Answers):
    """θ'' = -a·θ' - b·θ - a_tau·θ'(t - τ) - b_tau·θ(t - τ), with exact real or complex coefficients.

    A block knows no model, so a root at zero makes it "not stable". For a network's uniform mode, say
    how many such roots a symmetry forces with `symmetry_roots` (1 or 2), and they are left out.

    >>> Block(1, 9, -4, 0, digits=12).stability_windows(5)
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
        if self.symmetry_roots not in (0, 1, 2):
            raise InputError(f"symmetry_roots is {self.symmetry_roots!r}. Give 0, 1 or 2.")
        a, b, a_tau, b_tau = self._coefficients
        if (self.symmetry_roots and b + b_tau) or (self.symmetry_roots == 2 and (b or a + a_tau)):
            raise InputError(
                "This block has no such symmetry: one root at zero needs b + b_tau = 0, and two need "
                "b = b_tau = a + a_tau = 0. Lower symmetry_roots."
            )

    @staticmethod
    def _of(equation: ScalarEquation, conjugate: bool) -> "Block":
        """A system's mode. Its attributes are rounded, but it answers from the unrounded coefficients."""
        coefficients = Coefficients(*(c.conjugate() if conjugate else c for c in equation.coefficients))
        shown = [
            c.real.form() if c.real.rational is not None and not c.imag else c.rounded(equation.digits + 20)
            for c in coefficients
        ]
        block = Block(*shown, digits=equation.digits, symmetry_roots=equation.symmetry_roots)  # type: ignore[misc]
        block.__dict__["_coefficients"] = coefficients
        return block

    def __repr__(self) -> str:
        extra = f", symmetry_roots={self.symmetry_roots}" if self.symmetry_roots else ""
        return f"Block({self.a}, {self.b}, {self.a_tau}, {self.b_tau}, digits={self.digits}{extra})"

    def __reduce__(self) -> tuple[type, tuple]:
        return Block, (self.a, self.b, self.a_tau, self.b_tau, self.digits, self.symmetry_roots)

    def certify(self, tau: Any = None, tau_max: Any = None) -> "Certificate":
        """A proof of the verdict at `tau` in ball arithmetic, and of the windows up to `tau_max`."""
        from symdelay.proofs import certify_block

        return certify_block(self, self._delay(tau), None if tau_max is None else self._horizon(tau_max))

    @cached_property
    def _coefficients(self) -> Coefficients:
        return Coefficients(*(Complex.given(getattr(self, name), name) for name in Coefficients._fields))

    @cached_property
    def _equation(self) -> ScalarEquation:
        return ScalarEquation(self._coefficients, self.digits, self.symmetry_roots)

    @property
    def _uses_tau(self) -> bool:
        return bool(self._coefficients.a_tau or self._coefficients.b_tau)

    def _stability(self, tau: Number) -> Stability:
        return evidence.stability(self._equation, tau)

    def _dmsf(self, tau: Number) -> sp.Expr:
        return evidence.dmsf(self._equation, tau)

    def _dmsf_curve(self, delays: np.ndarray) -> np.ndarray:
        return evidence.dmsf_curve(self._equation, delays)
