"""Recordings of doses and BIS, and the reading of the files that hold them."""
