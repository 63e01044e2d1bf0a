"""Any character in LaTeX that needs no package."""

import re
import unicodedata
from itertools import groupby

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_LOWER += " o pi rho varsigma sigma tau upsilon varphi chi psi omega"
_UPPER = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P Sigma T Upsilon Phi X Psi Omega"
_LETTERS = "αβγδεζηθικλμνξοπρςστυφχψωΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩϕϑϵϱµℓ"
_NAMES = f"{_LOWER} {_UPPER} phi vartheta epsilon varrho mu ell".split()
GREEK = {x: f"\\{name}" if name[1:] else name for x, name in zip(_LETTERS, _NAMES, strict=True)}
SIGNS = {"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "±": r"\pm", "∞": r"\infty", "→": r"\to", "∈": r"\in"}
SIGNS |= {"−": "-", "·": r"\cdot", "×": r"\times", "≈": r"\approx", "…": r"\ldots", "²": "{}^2", "³": "{}^3"}

# In text, LaTeX's default fonts have other glyphs at these places, or the character is a command.
_MATH = GREEK | SIGNS | {x: f"\\{x}" for x in "{}_#%&$"} | {x: f"{{{x}}}" for x in "<>|"}
_MATH |= {"\\": r"\backslash", "~": r"{\sim}", "^": r"{\wedge}"}
_TEXT = {"ß": r"\ss", "æ": r"\ae", "Æ": r"\AE", "œ": r"\oe", "Œ": r"\OE", "ø": r"\o", "Ø": r"\O"}
_TEXT |= {"ł": r"\l", "Ł": r"\L", "ı": r"\i", "–": "--", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''"}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvdc", strict=True))


def escaped(words: str) -> str:
    r"""For use inside \text. Special characters step out of it, which LaTeX and MathJax read alike."""
    return "".join(rf"}}{_MATH[x]}\text{{" if x in _MATH else x if x.isprintable() else " " for x in words)


def in_text(words: str) -> str:
    """For text mode, in ASCII."""
    runs = ((is_math, list(run)) for is_math, run in groupby(words, _MATH.__contains__))
    return "".join(
        f"${' '.join(_MATH[x] for x in run)}$" if is_math else "".join(map(_letter, run))
        for is_math, run in runs
    )


def in_ascii(formula: str) -> str:
    """MathJax reads any letter, and pdflatex does not."""

    def spelled(found: re.Match) -> str:
        if found[1] is not None:
            return rf"\text{{{in_text(found[1])}}}"
        return f"{{{_MATH[found[0]]}}}" if found[0] in _MATH else rf"\text{{{_letter(found[0])}}}"

    return re.sub(r"\\text\{([^{}]*)\}|[^\0-\x7f]", spelled, formula)


def _letter(x: str) -> str:
    """One that the default fonts lack is given by its number."""
    if x.isascii():
        return x if x.isprintable() else " "
    if x in _TEXT:
        return f"{{{_TEXT[x]}}}"
    base, *accents = list(unicodedata.normalize("NFD", x))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"[U+{ord(x):04X}]"
