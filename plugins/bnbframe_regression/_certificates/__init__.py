"""Certificates: files from which a separate checker can prove a search's result."""
