"""The lower bounds of a regression, and the choice of the side to split."""
