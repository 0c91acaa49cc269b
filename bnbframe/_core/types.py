"""Type variables shared by the abstract classes."""

from typing import TypeVar

Region = TypeVar("Region")
Point = TypeVar("Point")
