"""Records what plain NumPy code computes, so that the kernels can repeat it on Taylor models."""
