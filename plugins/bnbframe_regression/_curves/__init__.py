"""Curves: `fit_curve`, its data, its model and its result."""
