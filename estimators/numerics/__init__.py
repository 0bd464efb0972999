"""Solvers and transforms that several methods share."""
