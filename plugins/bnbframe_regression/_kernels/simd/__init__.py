"""The types that kernels compute with: vectors of doubles, and light views of arrays."""
