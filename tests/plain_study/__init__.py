"""A study as its author's own plain loop would run it, by what the docs say of each key.

`loop.py` and `formulas.py` share no code with longmc's studies. `studies.py` generates studies for
Hypothesis, from the functions in `functions.py`. What a study gains, these should gain too.
"""
