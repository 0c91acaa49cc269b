"""Pharmacodynamics: from drug concentrations to BIS."""
