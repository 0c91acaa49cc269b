"""Fits that minimise the error of the free run, which noise on the output does not bias."""
