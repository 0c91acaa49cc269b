"""The lower bounds, each on a whole batch of boxes."""
