"""Finding where the table of a text lies, how it is split, and which way its series run."""
