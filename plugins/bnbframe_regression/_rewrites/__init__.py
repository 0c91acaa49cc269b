"""Other forms of a matrix, whose minimum is no higher and which are easier to bound.

A `Rewrite` is tried on the boxes that the matrix itself leaves open: `denominator`, `differences`.
`levelling` never weakens a bound, so it is a plain function that every form goes through.
"""
