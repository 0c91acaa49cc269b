"""The commands of the package."""

from .identify_command import identify
from .plant_command import plant

__all__ = ["identify", "plant"]
