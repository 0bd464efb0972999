"""The statistics that a study can ask for. `table.py` defines each of them, in one entry."""
