"""Turning a text, a workbook, a binary file or a DataFrame into a `Table`."""
