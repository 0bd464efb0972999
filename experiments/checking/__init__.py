"""Verdicts on published numbers, and the reproduction of whole papers."""
