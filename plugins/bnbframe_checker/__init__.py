"""Proves the claims of a certificate in ball arithmetic, with no code from the rest of bnbframe."""

from ._certificate import UnreadableCertificate
from ._verdict import Verdict, verify

__all__ = ["UnreadableCertificate", "Verdict", "verify"]
