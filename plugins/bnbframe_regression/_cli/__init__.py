"""The command ``bnbframe curve``."""

from .command import curve

__all__ = ["curve"]
