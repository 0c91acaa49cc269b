"""Many patients fitted in one run."""
