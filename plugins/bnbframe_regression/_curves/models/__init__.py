"""The ways to state a curve: as columns, as a whole function, as a formula, or by the name of a ready one."""
