"""Private helpers that this package lends to the other packages of the wheel."""

from ._tracing.filters import delay_remainder, delayed

__all__ = ["delay_remainder", "delayed"]
