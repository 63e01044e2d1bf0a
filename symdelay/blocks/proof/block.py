"""The proof for one block."""

from symdelay.blocks.block import Block
from symdelay.blocks.proof.certificate import Certificate, Document, issued
from symdelay.blocks.proof.claims import Claims, Question, block_claims
from symdelay.blocks.proof.text import written
from symdelay.blocks.scalar import Coefficients
from symdelay.precision.number import Number


def certify_block(block: Block, tau: Number, tau_max: Number | None) -> Certificate:
    """The proof is about the block's exact attributes, which for a system's mode are rounded values."""
    question = Question(tau, tau_max, block.digits)

    def prove(inputs: Document, witness: Document) -> Claims:
        exact = Block(block.a, block.b, block.a_tau, block.b_tau, block.digits, block.symmetry_roots)
        inputs["block"] = {
            name: [written(c.real.form()), written(c.imag.form())]
            for name, c in zip(Coefficients._fields, exact._coefficients, strict=True)
        } | {"symmetry_roots": int(block.symmetry_roots)}
        return block_claims([exact._equation], question)

    return issued(question, prove)
