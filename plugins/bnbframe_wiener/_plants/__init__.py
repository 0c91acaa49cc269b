"""The public entry points for noisy plants, and the fit that they return."""
