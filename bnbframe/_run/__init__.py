"""What surrounds a search: limits, interruptions, progress, checkpoints and workers."""
