"""Filters and delays of Taylor models. Each has its own kernel, which only its users compile."""
