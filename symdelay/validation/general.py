"""A block of any degree as the cells of a row: its coefficients by delay and power, and a kernel."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symdelay.block import Block
from symdelay.errors import InputError
from symdelay.files.text import brief
from symdelay.symbolic.notation import s, tau
from symdelay.validation.quantities import DEGREE, KERNEL, MULTIPLE, term_columns
from symdelay.validation.spellings import is_missing, number

MAX_SHAPE = 8
_NUMBERS = {"uniform": ("gain", "width"), "gamma": ("gain", "rate", "shape")}


class KernelTerm(NamedTuple):
    """gain·exp(-sτ) times the transform of a density. The numbers that its kind lacks are 0."""

    kind: str
    gain: Fraction
    width: Fraction = Fraction(0)
    rate: Fraction = Fraction(0)
    shape: Fraction = Fraction(0)

    @staticmethod
    def of(cells: Mapping[str, Any], decimal: str | None) -> "KernelTerm | None":
        kind = "" if is_missing(cells.get("kernel")) else str(cells["kernel"]).strip().lower()
        if kind and kind not in _NUMBERS:
            raise InputError(f"kernel is {brief(kind)}. Give uniform or gamma, or leave it empty.")
        wanted = [f"kernel_{name}" for name in _NUMBERS.get(kind, ())]
        for name in KERNEL[1:]:
            if name not in wanted and not is_missing(cells.get(name)) and number(cells[name], name, decimal):
                owner = f"a {kind} kernel" if kind else "a row without a kernel"
                raise InputError(f"{name} has a value, but {owner} has none. Empty it, or change kernel.")
        values = {name: number(cells.get(name), name, decimal) for name in wanted}
        for name in (name for name in wanted[1:] if values[name] <= 0):
            raise InputError(f"{name} is not positive. Give a value above 0.")
        if values.get("kernel_shape", 1) not in range(1, MAX_SHAPE + 1):
            raise InputError(f"kernel_shape is out of range. Give a whole number from 1 to {MAX_SHAPE}.")
        return KernelTerm(kind, **{x.removeprefix("kernel_"): values[x] for x in wanted}) if kind else None

    @property
    def transform(self) -> tuple[sp.Expr, sp.Expr]:
        """Its numerator and its denominator."""
        width, rate, shape = map(sp.Rational, (self.width, self.rate, self.shape))
        if self.kind == "uniform":
            return 1 - sp.exp(-s * width), s * width
        return rate**shape, (s + rate) ** shape

    def in_doubles(self) -> dict[str, Any]:
        numbers = {x: (int if x == "shape" else float)(getattr(self, x)) for x in _NUMBERS[self.kind]}
        return {"kind": self.kind, **numbers}


class GeneralRow(NamedTuple):
    """Σ p[k][n]·s^n·exp(-k·τ·s), and the kernel's term. A coefficient is its real and its imaginary part."""

    p: tuple[tuple[tuple[Fraction, ...], ...], ...]
    kernel: KernelTerm | None

    @staticmethod
    def of(cells: Mapping[str, Any], decimal: str | None) -> "GeneralRow":
        """A column that the table lacks is 0."""

        def coefficient(k: int, n: int) -> tuple[Fraction, ...]:
            return tuple(number(cells.get(name, 0), name, decimal) for name in term_columns(k, n))

        p = tuple(tuple(coefficient(k, n) for n in range(DEGREE + 1)) for k in range(MULTIPLE + 1))
        if not any(map(any, p[0][1:])):
            raise InputError(f"p0_1 to p0_{DEGREE} are all 0. Give the undelayed part a power of s.")
        row = GeneralRow(p, KernelTerm.of(cells, decimal))
        if row.is_complex and row.kernel and row.kernel.kind == "uniform":
            raise InputError("A uniform kernel needs real coefficients. Set the imaginary parts to 0.")
        return row

    @property
    def is_complex(self) -> bool:
        return any(imag for part in self.p for _, imag in part)

    @property
    def floor(self) -> Fraction | None:
        """The kernel's integral converges only right of it."""
        return -self.kernel.rate if self.kernel and self.kernel.rate else None

    def block(self, digits: int, symmetry_roots: int, cleared: bool = False) -> Block:
        """If `cleared`, with the false roots that multiplying by the kernel's denominator brings."""
        terms = (
            (sp.Rational(real) + sp.I * sp.Rational(imag)) * s**n * sp.exp(-k * tau * s)
            for k, part in enumerate(self.p)
            for n, (real, imag) in enumerate(part)
            if real or imag
        )
        expr = sp.Add(*terms)
        if self.kernel:
            top, bottom = self.kernel.transform
            expr += sp.Rational(self.kernel.gain) * sp.exp(-tau * s) * top / bottom
            expr *= bottom if cleared else 1
        return Block.from_characteristic(expr, digits=digits, symmetry_roots=symmetry_roots)

    def in_doubles(self) -> np.ndarray:
        """Without the highest multiples and powers that it lacks, and real if it is."""
        p = np.array([[complex(*map(float, c)) for c in part] for part in self.p])
        multiples, powers = np.nonzero(p)
        return (p if self.is_complex else p.real)[: multiples.max() + 1, : powers.max() + 1].copy()


def check_headings(unknown: Sequence[str], where: str) -> None:
    """A coefficient that was not read would make it another equation."""
    for heading in (x for x in unknown if re.match(r"p[\W_]?\d+[\W_]\d|p\d\d|kernel", x.strip().lower())):
        raise InputError(
            f"{where} has the column {brief(heading)}, which is no known part of a block. Use p0_0 to "
            f"p{MULTIPLE}_{DEGREE}, the same with _im, and {', '.join(KERNEL)}; or rename it."
        )
