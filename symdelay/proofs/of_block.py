"""The proof for one block."""

from symdelay.block import Block
from symdelay.blocks.scalar import Coefficients
from symdelay.errors import InputError
from symdelay.precision.number import Number
from symdelay.proofs.blocks.claims import Claims, Question, block_claims
from symdelay.proofs.certificate import Certificate, Document, issued
from symdelay.proofs.text import written

_RANGE = 10**100  # as for a network; far beyond it, the tests for zero can take minutes


def certify_block(block: Block, tau: Number, tau_max: Number | None) -> Certificate:
    """The proof is about the block's exact attributes, which for a system's mode are rounded values."""
    question = Question(tau, tau_max, block.digits)

    def prove(inputs: Document, witness: Document) -> Claims:
        exact = Block(block.a, block.b, block.a_tau, block.b_tau, block.digits, block.symmetry_roots)
        inputs["block"] = {
            name: [written(c.real.form()), written(c.imag.form())]
            for name, c in zip(Coefficients._fields, exact._coefficients, strict=True)
        } | {"symmetry_roots": int(block.symmetry_roots)}
        return claims_of(exact, question)

    return issued(question, prove)


def claims_of(block: Block, question: Question) -> Claims:
    for name, c in zip(Coefficients._fields, block._coefficients, strict=True):
        if any(x and not (abs(x) * _RANGE >= 1 and abs(x) <= _RANGE) for x in (c.real, c.imag)):
            raise InputError(f"Proofs need {name} to be 0, or 1e-100 to 1e100 in size. Rescale the units.")
    return block_claims([block._equation], question)
