"""The virtual cohort of Di Credico et al., and the reproduction of their Table II."""
