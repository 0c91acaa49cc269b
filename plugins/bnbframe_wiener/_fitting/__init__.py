"""The public entry points of the one-step method, and the fit that they return."""
