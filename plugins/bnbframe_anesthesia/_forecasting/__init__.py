"""Forecasts of BIS, with their band."""
