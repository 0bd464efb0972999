"""Finding the time in a table, and checking it for order, repeats and gaps."""
