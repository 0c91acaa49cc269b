"""Compiled code. Importing any module of this package loads numba."""
