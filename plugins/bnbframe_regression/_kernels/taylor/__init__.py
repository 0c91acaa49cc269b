"""The operations on Taylor models, and the interpreter that runs them."""
