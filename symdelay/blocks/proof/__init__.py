"""Proofs about blocks in ball arithmetic, and the certificate that records a proof."""

from symdelay.blocks.proof.block import certify_block
from symdelay.blocks.proof.certificate import Certificate
from symdelay.blocks.proof.enclosures import Enclosure

__all__ = ["Certificate", "Enclosure", "certify_block"]
