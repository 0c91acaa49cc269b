"""The cone bound of docs/method.md, for columns that each have one or two parameters."""
