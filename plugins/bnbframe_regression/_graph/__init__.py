"""A formula as a graph of the operations that the kernels know."""
