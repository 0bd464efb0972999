"""The version of longmc. CITATION.cff repeats it."""

__version__ = "1.0.0"
