"""The static curves at the output of a Wiener model, and the safe ways to call them."""
