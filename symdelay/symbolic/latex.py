"""Formulas as LaTeX, in which users' names stay text."""

import re
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set

from symdelay.precision.numerals import SHORT_BITS, bit_length, printed
from symdelay.symbolic.letters import escaped
from symdelay.symbolic.notation import coupling, degree
from symdelay.symbolic.writing import InWrittenOrder, Written, product

# The names that are mathematics: alpha_1 and k^max as SymPy reads them, and k_{p} or \hat{\omega}_0.
_COMMANDS = [*greek_letters_set - {"omicron"}, "varphi", "varepsilon", "vartheta", "ell"]
_COMMANDS += ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"]
_LETTER = rf"(?:[^\W_]|\\(?:{'|'.join(_COMMANDS)})(?![a-zA-Z]))"
_WORD = rf"(?:{_LETTER}|\\(?:hat|bar|tilde|dot|mathrm|text)\{{{_LETTER}+\}})+"
_SCRIPT = rf"(?:{_WORD}|\{{{_WORD}(?:, ?{_WORD})*\}}|\{{[a-z]_\d\}})"
_MATHEMATICAL = re.compile(
    rf"[^\W_]+(?:(?:__?|\^)[^\W_]+)*|{_WORD}(?:_{_SCRIPT}(?:\^{_SCRIPT})?|\^{_SCRIPT}(?:_{_SCRIPT})?)?"
)
_STARTS_WITH_WORD = re.compile(r"\{*(?:\\text|[^\W\d_]{2})")  # it needs a space, to be told from a product
# SymPy makes these of names such as "subscr" and "mho", and amsmath lacks them.
_OTHER_PACKAGES = re.compile(r"\\(?:mathscr|mathfrak|beth|daleth|gimel|eth|hslash|mho|digamma|varkappa)\b")


def typeset(expr: Any, times: str = " ") -> str:
    """`times` stands between factors."""
    expr, source = expr if isinstance(expr, Written) else (expr, "")
    return _Printer(source, times).doprint(expr)


class _Printer(InWrittenOrder, LatexPrinter):
    def __init__(self, source: str, times: str) -> None:
        super().__init__(source, inv_trig_style="full")
        self._times = times

    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        """Every name of a symbol or a function passes through here."""
        if _MATHEMATICAL.fullmatch(string):
            found = super()._deal_with_super_sub(string, style)
            if not _OTHER_PACKAGES.search(found):
                return found
        return rf"\text{{{escaped(string)}}}"

    def _hprint_Function(self, func: str) -> str:
        return super()._hprint_Function(func).replace("%", "%%")  # SymPy uses it as a format

    def _print_Rational(self, expr: Any) -> str:
        if bit_length(expr) <= SHORT_BITS:
            return super()._print_Rational(expr)
        top = printed(abs(expr.p))
        return "- " * (expr.p < 0) + (top if expr.q == 1 else rf"\frac{{{top}}}{{{printed(expr.q)}}}")

    def _print_Indexed(self, expr: sp.Indexed) -> str:
        base = r"\text{degree}" if expr.base.name == degree.name else self._print(expr.base)
        indices = "".join(map(self._print, expr.indices))
        if subscripted := re.fullmatch(r"(\\?\w+)_\{(\w+)\}", base):
            return f"{subscripted[1]}_{{{subscripted[2]},{indices}}}"
        return f"{{{base}}}_{{{indices}}}"

    def _print_Integral(self, expr: sp.Integral) -> str:
        return super()._print_Integral(expr).replace(r"\int\limits", r"\int")

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        return r"\left(" + r",\; ".join(map(self._print, expr)) + r"\right)"

    def _print_Abs(self, expr: sp.Abs, exp: str | None = None) -> str:
        bars = rf"\left|{self._print(expr.args[0])}\right|"
        return f"{bars}^{{{exp}}}" if exp else bars

    def _print_atan2(self, expr: sp.atan2, exp: str | None = None) -> str:
        call = rf"\operatorname{{atan2}}{{\left({', '.join(map(self._print, expr.args))}\right)}}"
        return f"{call}^{{{exp}}}" if exp else call

    def _print_Mul(self, expr: sp.Expr) -> str:
        """Sums over neighbours, integrals and exponentials stand beside a fraction, not in it."""
        is_negative, above, below = product(expr)
        if not below:
            return "- " * is_negative + self._factors(above)
        beside = [x for x in above if isinstance(x, sp.exp) or x.has(coupling, sp.Integral)]
        top, bottom = (
            self._print(xs[0]) if len(xs) == 1 else self._factors(xs)
            for xs in ([x for x in above if x not in beside], below)
        )
        fraction = rf"\frac{{{top or 1}}}{{{bottom}}}"
        return "- " * is_negative + (fraction + self._times + self._factors(beside) if beside else fraction)

    def _factors(self, factors: list[sp.Expr]) -> str:
        found, gap = "", False
        for n, x in enumerate(factors, 1):
            is_open = n < len(factors) and isinstance(x, coupling | sp.Integral | sp.Derivative)
            needs_brackets = is_open or self._needs_mul_brackets(x, first=n == 1, last=n == len(factors))
            factor = rf"\left({self._print(x)}\right)" if needs_brackets else self._print(x)
            is_word = bool(_STARTS_WITH_WORD.match(factor))
            times = r" \cdot " if factor[0].isdigit() else r"\," * (gap or is_word) + self._times
            found, gap = found + times * bool(found) + factor, is_word
        return found
