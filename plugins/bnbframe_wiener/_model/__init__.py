"""Measured data, and models whose numbers are all known: simulation, scores and export."""
