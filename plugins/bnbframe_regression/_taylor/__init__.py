"""Evaluates a graph on boxes, as Taylor models."""
