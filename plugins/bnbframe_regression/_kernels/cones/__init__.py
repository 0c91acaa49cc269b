"""The kernels of the cone bound, which docs/method.md describes."""
