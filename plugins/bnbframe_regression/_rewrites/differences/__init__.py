"""Divided differences, for columns of X that coincide somewhere in the box, such as two equal decays.

There the projection bound of the matrix itself is 0, however small the box. `pairs` finds such columns in
the formula, `columns` builds others that span as much and stay apart, and `rewrite` says where to use them.
`decays` does better for plain exponentials. `quotients` uses the same differences to cancel a denominator
that vanishes together with its numerator.
"""
