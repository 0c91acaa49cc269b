"""The regression problem: its matrix, its objective, local polishing and diagnosis."""
