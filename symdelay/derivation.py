"""What a model's equation gives before there is a graph."""

from typing import Any

from symdelay.conditions.report import Conditions, conditions
from symdelay.progress import watched
from symdelay.symbolic import printing
from symdelay.symbolic.sections import sections
from symdelay.symbolic.symbolic_block import SymbolicBlock


class Derivation(SymbolicBlock):
    """A model's linear stability problem, in its own symbols. `Model.derive` makes one.

    Each mode obeys θ'' = -a·θ' - b·θ - a_tau·θ'(t - τ) - b_tau·θ(t - τ). With antisymmetric coupling the
    coefficients depend on `lam`, an eigenvalue of the Laplacian of w·A. Otherwise they depend on `mu`, an
    eigenvalue of w·A, and on `delta`, the common row sum of w_own·A. They hold where the `assumptions` do. In
    them Δφ is φ_j - φ_i at the synchronous state, and Ω is its frequency.

    With several delays, `a_tau`, `b_tau`, `F_tau` and `G_tau` raise `InputError`: read `terms`. So do
    the first two where the block has multiples of the one delay.

    Attributes
    ----------
    equation : SymPy expression
        As `Model.equation`.
    f, f_tau, g, g_tau, g_mixed : SymPy expression
        Its local terms without and with a delay, its coupling terms likewise, and the coupling terms that
        compare different times.
    w, w_own : SymPy expression
        What can differ by edge in the coupling's Jacobians by node j and by node i.
    terms : tuple
        For each delay, 0 first: `delay`, `a`, `b`, and the Jacobians `F`, `G` and `G_own`.
    assumptions : Assumptions
        As far as the equation alone settles them.
    symmetry_roots : int
        How many roots at zero the equation's symmetries force.

    Examples
    --------
    >>> d = sd.models.dsgc.derive()
    >>> d.a, d.b, d.a_tau, d.b_tau, d.delay_kind
    (alpha, lambda_k, gamma, 0, 'frequency')
    """

    _source = ""  # the model's text, which has the order of its terms

    @watched("conditions")
    def conditions(self, *, phase: Any = None) -> Conditions:
        """The stability theorem in the model's own symbols, against which claims can be checked.

        Every model has one. A block of the paper's form gets closed forms and decisive roots, however it is
        spelled. Any other gets the Routh-Hurwitz conditions, the polynomial of its crossing frequencies, and
        the neutral bound. The `notes` say what is missing, and why.

        Parameters
        ----------
        phase : number or str, optional
            With it, the theorem is for the state in which every node has this phase, or this value of the
            first variable. That the model has such a state is not checked.

        Returns
        -------
        Conditions

        Raises
        ------
        InputError
            If `phase` is no real number, or the equation has a kink or a prefactor that is not positive
            there. Also if the equation holds a number of thousands of digits.

        Examples
        --------
        >>> sd.models.dsgc.derive().conditions().stable_for_every_delay
        alpha > gamma
        """
        return conditions(self, phase)

    def _sections(self) -> list[printing.ReportSection]:
        return sections(self, self._source)

    @watched("printing")
    def __repr__(self) -> str:
        return printing.text(self._sections())

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    @watched("latex")
    def latex(self, form: printing.Form = "math") -> str:
        r"""The printed derivation as LaTeX.

        Parameters
        ----------
        form : "math", "text" or "document"
            "math" is one formula without dollar signs, for a notebook. "text" is headings, paragraphs and
            displays, to be pasted into a document that loads amsmath. "document" is a whole file.

        Returns
        -------
        str

        Raises
        ------
        InputError
            If `form` is none of these.

        Examples
        --------
        >>> "lambda_{k}" in sd.models.dsgc.derive().latex()
        True
        >>> print(sd.models.dsgc.derive().latex("document").splitlines()[1])
        \usepackage{amsmath}
        """
        return printing.latex(self._sections(), form)
