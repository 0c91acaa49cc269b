"""How well the data determine a fit: standard errors and proven intervals."""
