"""The commands of the package."""

from .identify_command import identify

__all__ = ["identify"]
