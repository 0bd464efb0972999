"""Verdicts on published numbers, and the reproduction of whole papers."""

ALPHA = 0.001
"""The default family-wise error rate. It is here so that --help can show it without NumPy."""
