"""Verdicts on results, against published numbers or an earlier run."""

ALPHA = 0.001
"""The default family-wise error rate. It is here so that --help can show it without NumPy."""
