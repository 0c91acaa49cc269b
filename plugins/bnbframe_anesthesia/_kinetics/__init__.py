"""Pharmacokinetics: from a person's covariates and doses to drug concentrations."""
