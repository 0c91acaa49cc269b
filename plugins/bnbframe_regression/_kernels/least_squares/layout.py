"""How the least-squares kernels and their callers lay out their arrays."""

# A row of the table of columns: where the column lies, its number of terms, then the number of each.
START, STRIDE, COUNT, NUMBERS = range(4)

# Matrices with one row per column of A, and as many entries as A has rows.
CENTERS, ERRORS, BASIS, WEIGHTED, SLOPES, EXTRA = range(6)
ROW_WEIGHTS, RESIDUAL, SPARE = range(3)  # the rows of EXTRA
TRIANGLE, INVERSE, UNCERTAINTY, FOLLOWER, VECTORS = range(5)  # square matrices

# The rows of a box as `project` takes it: its corners, the ranges of the sides, and what it writes.
LOWER, UPPER, RANGES, BEST_STEP, SHARES = range(5)
