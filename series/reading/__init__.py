"""Reading a user's series from a file or a frame, however it was saved.

Start at `series.read_series`. The sub-packages each answer one question:

- `formats`: what kind of file is it, and what `Table` does it hold?
- `layout`: where in a text is the table, and how is it split and headed?
- `time`: which columns give the time, and are the times evenly spaced?
"""
