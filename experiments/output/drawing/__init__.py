"""The kinds of figure that a study can declare: one file for each."""
