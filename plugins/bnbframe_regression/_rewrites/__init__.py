"""Other forms of a matrix whose minimum is no higher, and which are easier to bound."""
