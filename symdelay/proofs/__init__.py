"""Proofs about blocks in ball arithmetic, and the certificate that records a proof."""

from symdelay.proofs.certificate import Certificate
from symdelay.proofs.enclosures import Enclosure
from symdelay.proofs.of_block import certify_block

__all__ = ["Certificate", "Enclosure", "certify_block"]
