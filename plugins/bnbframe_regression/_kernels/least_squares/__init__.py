"""Least squares on Taylor models: the fit at a point, and the projection bound on a box."""
