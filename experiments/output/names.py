"""What axes and statistics are called in print."""

import re

from ..statistics.row_names import row_name

_LETTERS = "alpha beta gamma delta epsilon theta lambda mu nu rho sigma tau phi psi omega"
GREEK = dict(zip(_LETTERS.split(), "αβγδεθλμνρστφψω", strict=True))
_NAMES = {
    "n": "Sample size n",
    "m": "Bandwidth m",
    "d": "Memory parameter d",
    "H": "Hurst exponent H",
    "h": "Number of cosine terms h",
    "r": "Polynomial order r",
    "estimator": "Estimator",
    **GREEK,
}


def axis_name(name: str) -> str:
    """Return what a figure calls an axis of the grid, a swept option or a statistic."""
    statistic = row_name(name)
    return _NAMES.get(name, _other(name)) if statistic is None else statistic.label


def short_name(name: str) -> str:
    """Return what the heading of a table calls a statistic, or the option that `best` chose."""
    statistic = row_name(name)
    return _other(name) if statistic is None else statistic.heading


def _other(name: str) -> str:
    """Return a name of the study's own as it stands, but for a ratio, as in asymptotic ratio."""
    return re.sub("_ratio$", " ratio", name)
