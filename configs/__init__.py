"""Bundled studies: a folder for each paper, and examples."""
