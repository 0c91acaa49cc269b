"""Least squares on Taylor models: the fit at a point, and the projection bound on a box.

docs/method.md derives the bound in five steps, and `projection.project` takes them in that order. Steps 1
and 2 are in `whitening`, 3 and 4 in `reduction`, and 5 in `separation`. `memory` names each symbol's array.
Where coefficients have limits, `holding` runs first, and chooses the columns that the limits price.
`descent` takes one step of a local fit.
"""
