"""The cone bound of docs/method.md. It has its own kernels, which only searches that use it compile."""
