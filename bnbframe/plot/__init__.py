"""Pictures of searches. Each function draws on the given axes, or on new ones, and returns them.

They need matplotlib, the extra ``plot``.
"""

from ._curves import convergence, profile
from ._nodes import partition, tree

__all__ = ["convergence", "partition", "profile", "tree"]
