"""Branch and bound itself. `loop.py` is the algorithm, and the other files hold its state."""
