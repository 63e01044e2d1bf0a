"""The proof for one block."""

from collections.abc import Callable, Sequence

import sympy as sp

from symdelay.blocks.scalar import Coefficients, ScalarEquation, exact_block
from symdelay.errors import InputError
from symdelay.proofs import characteristic
from symdelay.proofs.blocks.claims import Claims, Question, block_claims
from symdelay.proofs.certificate import BY_COUNT, BY_MODES, Certificate, issued
from symdelay.proofs.record import Document
from symdelay.proofs.roots.claims import witnessed_claims
from symdelay.proofs.text import written

_RANGE = 10**100  # as for a network; far beyond it, the tests for zero can take minutes


def certify_block(values: Sequence[sp.Expr], symmetry_roots: int, question: Question) -> Certificate:
    """The proof is about the exact `values`, which for a system's mode are rounded."""

    def prove(inputs: Document, witness: Document) -> Claims:
        exact = exact_block(values, question.digits, symmetry_roots)
        inputs["block"] = {
            name: [written(c.real.form()), written(c.imag.form())]
            for name, c in zip(Coefficients._fields, exact.paper, strict=True)
        } | {"symmetry_roots": int(symmetry_roots)}
        return claims_of(exact, question)

    return issued(question, prove, BY_MODES)


def certify_characteristic(describe: Callable[[], Document], question: Question) -> Certificate:
    """For a block of another form, whose text `describe` gives."""

    def prove(inputs: Document, witness: Document) -> Claims:
        inputs["characteristic"] = describe()
        return witnessed_claims(
            characteristic.rebuilt(inputs["characteristic"], question.tau), witness, question
        )

    return issued(question, prove, BY_COUNT)


def claims_of(block: ScalarEquation, question: Question) -> Claims:
    for name, c in zip(Coefficients._fields, block.paper, strict=True):
        if any(x and not (abs(x) * _RANGE >= 1 and abs(x) <= _RANGE) for x in (c.real, c.imag)):
            raise InputError(f"Proofs need {name} to be 0, or 1e-100 to 1e100 in size. Rescale the units.")
    return block_claims([block], question)
