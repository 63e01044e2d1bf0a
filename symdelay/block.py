"""One mode by itself."""

from dataclasses import FrozenInstanceError, dataclass, replace
from functools import cached_property, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import sympy as sp

from symdelay.analysis.at_delay import WHOLE
from symdelay.analysis.scalar_pencil import ScalarPencil
from symdelay.blocks import evidence
from symdelay.blocks.decisive_roots import WITHOUT_DMSF
from symdelay.blocks.equation import Count, Equation
from symdelay.blocks.quasi_polynomial import with_symmetry
from symdelay.blocks.results import Stability
from symdelay.blocks.scalar import Coefficients, ScalarEquation, check_symmetry, exact_block, no_such_symmetry
from symdelay.blocks.tau_substitution import AffineDelay
from symdelay.characteristic import Characteristic, form_of, read
from symdelay.errors import InputError, UndecidedError
from symdelay.precision import inputs
from symdelay.precision.number import ONE, Number, real
from symdelay.precision.numerals import printed, quoted
from symdelay.precision.pairs import Complex
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.progress import counted, watched
from symdelay.proofs.certificate import Certificate
from symdelay.proofs.characteristic import described
from symdelay.proofs.of_block import certify_block, certify_characteristic
from symdelay.questions import Answers, exclusive
from symdelay.symbolic import notation


@dataclass(frozen=True, repr=False)
class Block(Answers):
    """One mode by itself: θ'' = -a·θ' - b·θ - a_tau·θ'(t - τ) - b_tau·θ(t - τ).

    A block knows no model, so a root at zero makes it "not stable", unless `symmetry_roots` covers it.
    `Block.from_characteristic` gives one of another degree.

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
    if TYPE_CHECKING:

        @property
        def _scalar(self) -> ScalarEquation: ...

    def __post_init__(self) -> None:
        for name in Coefficients._fields:
            object.__setattr__(self, name, inputs.exact(getattr(self, name), name))
        object.__setattr__(self, "digits", checked_digits(self.digits))
        vars(self)["_scalar"] = exact_block(self._values, self.digits, self.symmetry_roots)

    @staticmethod
    @watched("Block.from_characteristic")
    def from_characteristic(expr: Any, *, digits: int = DEFAULT_DIGITS, symmetry_roots: int = 0) -> "Block":
        """One mode of any degree, from its characteristic function.

        If that has the paper's form, the result is the ordinary `Block`. Otherwise it answers the same
        questions, but has no `a`, `b`, `a_tau` and `b_tau`.

        Parameters
        ----------
        expr : SymPy expression, Eq or str
            In `sd.s` and `sd.tau`, with real or complex numbers that are taken exactly. It is a sum of
            polynomials in s up to degree 12, each times exp(-d·s) with a delay d such as `tau`, `tau/2`, 1 or
            `tau + 1`. A delayed term may have the highest power of s (neutral), or a higher one (advanced).
            Any spelling will do, and so will a ratio of such a sum to a polynomial. Coefficients may hold
            powers of `tau` and exp(c·tau). If they do, or the delays are not multiples of one, up to 12
            times, the numbers must be real and a denominator a power of s.
        digits : int
            The correct digits of the answers.
        symmetry_roots : int
            How many roots at zero a symmetry forces. They are left out.

        Returns
        -------
        Block

        Raises
        ------
        InputError
            If `expr` is no such function, `digits` is out of range, or it lacks those roots at zero.

        Examples
        --------
        >>> sd.Block.from_characteristic("s + 2*exp(-s*tau)", digits=6).critical_delay()
        0.785398
        >>> sd.Block.from_characteristic("1 + 2*s/(s**2 + s + 9)*exp(-s*tau)")
        Block(1, 9, 2, 0, digits=30)
        >>> sd.Block.from_characteristic("s + tau*exp(-s*tau)", digits=6).critical_delay()
        1.25331
        """
        found, digits = read(expr), checked_digits(digits)
        if isinstance(symmetry_roots, bool) or not isinstance(symmetry_roots, Integral) or symmetry_roots < 0:
            raise InputError(f"symmetry_roots is {quoted(symmetry_roots)}. Give a whole number, 0 or more.")
        if isinstance(found, ScalarPencil):
            return _WholeBlock(found, digits, int(symmetry_roots))
        left_out = int(symmetry_roots) + found.false_roots
        equation = ScalarEquation.of(found.parts, digits, left_out)
        check_symmetry(found.parts, left_out)
        if equation.coefficients is None or found.delay != notation.tau or found.can_cancel:
            return _GeneralBlock(found, equation)
        a, b, a_tau, b_tau = map(form_of, equation.paper)
        return Block(a, b, a_tau, b_tau, digits, left_out)

    @property
    def characteristic(self) -> sp.Expr:
        """The characteristic function, in `sd.s` and `sd.tau`, with the leading coefficient 1.

        Examples
        --------
        >>> sd.Block(1, 9, -4, 0).characteristic
        s_k**2 + s_k - 4*s_k*exp(-s_k*tau) + 9
        """
        s = notation.s
        return s**2 + self.a * s + self.b + (self.a_tau * s + self.b_tau) * sp.exp(-s * notation.tau)

    @staticmethod
    def _of(equation: ScalarEquation, conjugate: bool) -> "Block":
        """A system's mode. Its attributes are rounded, but it answers from the unrounded coefficients."""
        digits, left_out = equation.digits, equation.symmetry_roots
        if equation.coefficients is None:
            parts = [[c.conjugate() if conjugate else c for c in part] for part in equation.parts]
            rounded = [[Complex.given(_shown(c, digits), "A coefficient") for c in part] for part in parts]
            found = Characteristic(with_symmetry(rounded, left_out), notation.tau, [Complex(ONE)])
            return _GeneralBlock(found, ScalarEquation.of(parts, digits, left_out))
        coefficients = Coefficients(*(c.conjugate() if conjugate else c for c in equation.coefficients))
        a, b, a_tau, b_tau = (_shown(c, digits) for c in coefficients)
        block = Block(a, b, a_tau, b_tau, digits, left_out)
        vars(block)["_scalar"] = ScalarEquation(coefficients, digits, left_out)
        return block

    def __repr__(self) -> str:
        coefficients = ", ".join(printed(getattr(self, name)) for name in Coefficients._fields)
        return f"Block({coefficients}, {self._options})"

    def __reduce__(self) -> tuple[Any, tuple]:
        return Block, (*self._values, self.digits, self.symmetry_roots)

    @exclusive
    def certify(self, tau: Any = None, tau_max: Any = None) -> Certificate:
        """A proof of the verdict in ball arithmetic, from the exact coefficients.

        Parameters
        ----------
        tau : number or str, optional
            The delay, 0 or more, taken exactly. It may be left out where the equation has none.
        tau_max : number or str, optional
            With it, the windows up to this delay are proved too, if the block has the paper's form.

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
    def _options(self) -> str:
        return f"digits={self.digits}" + f", symmetry_roots={self.symmetry_roots}" * bool(self.symmetry_roots)

    @property
    def _values(self) -> tuple[sp.Expr, ...]:
        return self.a, self.b, self.a_tau, self.b_tau

    @property
    def _equation(self) -> Equation:
        return self._scalar

    @property
    def _uses_tau(self) -> bool:
        return any(self._scalar.paper[2:])

    def _stability(self, tau: Number) -> Stability:
        return evidence.stability(self._scalar, tau)

    def _dmsf(self, tau: Number) -> sp.Expr:
        return evidence.dmsf(self._scalar, tau)

    def _dmsf_curve(self, delays: np.ndarray) -> np.ndarray:
        return evidence.dmsf_curve(self._scalar, delays)


def _shown(c: Complex, digits: int) -> sp.Expr:
    return c.real.form() if c.real.rational is not None and not c.imag else c.rounded(digits + 20)


class _NoCoefficient(InputError, AttributeError):
    """`hasattr(block, "a")` tells whether a block has the paper's form."""


class _GeneralBlock(Block):
    """A block that a, b, a_tau and b_tau cannot describe."""

    _given: Characteristic
    _in_tau: AffineDelay

    def __init__(self, given: Characteristic, equation: ScalarEquation) -> None:
        vars(self).update(_given=given, _scalar=equation, _in_tau=AffineDelay(equation, *given.lag))
        vars(self).update(digits=equation.digits, symmetry_roots=equation.symmetry_roots - given.false_roots)

    def _missing(self) -> NoReturn:
        raise _NoCoefficient(
            f"This block has no a, b, a_tau and b_tau, because {self._unlike_paper}. "
            "Use its `characteristic`."
        )

    a = b = a_tau = b_tau = property(_missing)

    @property
    def characteristic(self) -> sp.Expr:
        return self._given.expression

    def __repr__(self) -> str:
        text = printed(self.characteristic.xreplace({notation.s: sp.Symbol("s")}))
        return f'Block.from_characteristic("{text}", {self._options})'

    def __reduce__(self) -> tuple[Any, tuple]:
        options = {"digits": self.digits, "symmetry_roots": self.symmetry_roots}
        return partial(Block.from_characteristic, **options), (self.characteristic,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _GeneralBlock) and self._inputs == other._inputs

    def __hash__(self) -> int:
        return hash(self._inputs)

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    @exclusive
    def certify(self, tau: Any = None, tau_max: Any = None) -> Certificate:
        given = self._given
        describe = partial(described, given.parts, given.lag, given.denominator, self.symmetry_roots)
        return certify_characteristic(describe, self._question(tau, tau_max))

    @property
    def _inputs(self) -> tuple[sp.Expr, int, int]:
        return self.characteristic, self.digits, self.symmetry_roots

    @property
    def _unlike_paper(self) -> str:
        if self._scalar.coefficients is None:
            return self._scalar.unlike_paper
        if self._given.can_cancel:
            return "the characteristic function has a denominator"
        return f"its delay is {printed(self._given.delay)} and not tau"

    @property
    def _equation(self) -> Equation:
        return self._in_tau

    @property
    def _uses_tau(self) -> bool:
        return len(self._given.parts) > 1 and self._given.delay.has(notation.tau)

    @property
    def _has_tau(self) -> bool:
        return self._given.delay.has(notation.tau)

    def _check_has_tau(self) -> None:
        if not self._has_tau:
            raise InputError(
                "The block's delays are all fixed, so there is no critical delay to find. "
                "Write the delay that varies as tau, or ask is_stable()."
            )

    def _equation_at(self, tau: Number) -> Equation:
        self._given.check_poles(tau)
        return self._in_tau

    def _stability(self, tau: Number) -> Stability:
        self._given.check_poles(tau)
        verdict = super()._stability(self._in_tau.lag(tau))
        count = Count(int(verdict.unstable_roots or 0), verdict.axis_roots or 0)
        reason = evidence.reason(count, self.symmetry_roots)
        verdict = replace(
            verdict, tau=tau.rounded(self.digits), reason=reason, symmetry_roots=self.symmetry_roots
        )
        return evidence.with_chain(verdict, self._in_tau.chain(tau), self.digits)

    def _dmsf(self, tau: Number) -> sp.Expr:
        return super()._dmsf(self._in_tau.lag(tau))

    def _dmsf_curve(self, delays: np.ndarray) -> np.ndarray:
        return np.array(
            [
                float(evidence.dmsf(self._scalar, self._in_tau.lag(real(x, "tau")), 17))
                for x in counted(delays, "delays")
            ]
        )


class _WholeBlock(_GeneralBlock):
    """A block without closed-form crossings, which the solver of whole systems answers."""

    _pencil: ScalarPencil

    def __init__(self, pencil: ScalarPencil, digits: int, symmetry_roots: int) -> None:
        left_out = symmetry_roots + pencil.false_roots
        if pencil.order_at_zero(left_out) < left_out:
            raise no_such_symmetry(symmetry_roots)
        vars(self).update(_pencil=pencil, _solver=pencil.solver(digits, left_out))
        vars(self).update(digits=digits, symmetry_roots=symmetry_roots)

    @cached_property
    def _solver(self) -> Equation:
        return self._pencil.solver(self.digits, self.symmetry_roots + self._pencil.false_roots)

    @property
    def characteristic(self) -> sp.Expr:
        return self._pencil.expression

    @exclusive
    def certify(self, tau: Any = None, tau_max: Any = None) -> Certificate:
        def describe() -> NoReturn:
            raise UndecidedError(
                f"Undecided, because this block has no proof: {self._unlike_paper}. Write it as a Model."
            )

        return certify_characteristic(describe, self._question(tau, tau_max))

    @property
    def _unlike_paper(self) -> str:
        if self._pencil.moves:
            return "its coefficients depend on tau"
        return "its delays are not small multiples of one delay"

    @property
    def _equation(self) -> Equation:
        return self._solver

    def _equation_at(self, tau: Number) -> Equation:
        return self._solver

    @property
    def _uses_tau(self) -> bool:
        return self.characteristic.has(notation.tau)

    _has_tau = _uses_tau

    def _stability(self, tau: Number) -> Stability:
        count, left_out = self._solver.count(tau), self.symmetry_roots
        reason, at = evidence.reason(count, left_out), tau.rounded(self.digits)
        verdict = Stability(count.stable, at, WHOLE, reason, *count, symmetry_roots=left_out)
        return evidence.with_chain(verdict, self._solver.chain(tau), self.digits)

    def _dmsf(self, tau: Any) -> NoReturn:
        raise InputError(f"This block has no dMSF, because {self._unlike_paper}. {WITHOUT_DMSF}")

    def _dmsf_curve(self, delays: np.ndarray) -> NoReturn:
        self._dmsf(delays)
