"""Checking other implementations against symdelay, and symdelay's certificates against their files."""

from symdelay.proofs.checking import CertificateError
from symdelay.validation.certificate_files import check_certificate
from symdelay.validation.outcome import Report
from symdelay.validation.suite import vectors
from symdelay.validation.validator import assert_valid, validate

__all__ = ["CertificateError", "Report", "assert_valid", "check_certificate", "validate", "vectors"]
