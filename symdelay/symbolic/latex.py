"""LaTeX in which words and users' names stay text."""

import re
from typing import Any

from sympy.printing.latex import LatexPrinter, greek_letters_set

from symdelay.precision.numerals import SHORT_BITS, bit_length, printed

_GREEK = {"τ": "tau", "λ": "lambda", "ω": "omega", "θ": "theta", "φ": "varphi", "π": "pi", "σ": "sigma"}
_MATH = {
    **_GREEK,
    "Δ": "Delta",
    "Ω": "Omega",
    "≤": "le",
    "≥": "ge",
    "\\": "backslash",
    "~": "sim",
    "^": "wedge",
}
_MATH |= {x: x for x in "{}_#%&$"}

# The names that are mathematics: alpha_1 and k^max as SymPy reads them, and k_{p} or \hat{\omega}_0.
_COMMANDS = [*greek_letters_set - {"omicron"}, "varphi", "varepsilon", "vartheta", "ell"]
_COMMANDS += ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"]
_LETTER = rf"(?:[^\W_]|\\(?:{'|'.join(_COMMANDS)})(?![a-zA-Z]))"
_WORD = rf"(?:{_LETTER}|\\(?:hat|bar|tilde|dot|mathrm|text)\{{{_LETTER}+\}})+"
_SCRIPT = rf"(?:{_WORD}|\{{{_WORD}(?:, ?{_WORD})*\}})"
_MATHEMATICAL = re.compile(
    rf"[^\W_]+(?:(?:__?|\^)[^\W_]+)*|{_WORD}(?:_{_SCRIPT}(?:\^{_SCRIPT})?|\^{_SCRIPT}(?:_{_SCRIPT})?)?"
)


def escaped(words: str) -> str:
    r"""For use inside \text. Special characters step out of it, which LaTeX and MathJax read alike."""
    return "".join(rf"}}\{_MATH[x]}\text{{" if x in _MATH else x if x.isprintable() else " " for x in words)


def typeset(expr: Any) -> str:
    return _Printer().doprint(expr)


class _Printer(LatexPrinter):
    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        """Every name of a symbol or a function passes through here."""
        if _MATHEMATICAL.fullmatch(string):
            return super()._deal_with_super_sub(string, style)
        return rf"\text{{{escaped(string)}}}"

    def _hprint_Function(self, func: str) -> str:
        return super()._hprint_Function(func).replace("%", "%%")  # SymPy uses it as a format

    def _print_Rational(self, expr: Any) -> str:
        if bit_length(expr) <= SHORT_BITS:
            return super()._print_Rational(expr)
        top = printed(abs(expr.p))
        return "- " * (expr.p < 0) + (top if expr.q == 1 else rf"\frac{{{top}}}{{{printed(expr.q)}}}")
