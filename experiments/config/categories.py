"""The key categories, of a study or of one estimator."""

from typing import Any

from longmc.labels import label, token
from longmc.validation import OptionError

from . import limits
from .python_values import without_stand_ins


def checked_categories(given: Any) -> dict[str, list[Any]]:
    """Return the values of each parameter that is a choice. Raises an OptionError if malformed."""
    form = "categories lists the values of a parameter, as in {rank: [0, 1, 2]}"
    if not isinstance(given, dict):
        raise OptionError("categories", form)
    checked: dict[str, list[Any]] = without_stand_ins(given)
    for name, values in checked.items():
        if not isinstance(values, list) or not 0 < len(values) <= limits.CATEGORIES:
            raise OptionError("categories", form)
        if not all(isinstance(value, str | int | float | list) for value in values):
            raise OptionError("categories", f"the values of {name} must be numbers or text")
        tokens = [token(value) for value in values]
        for value in values:
            if tokens.count(token(value)) > 1:
                raise OptionError("categories", f"{name} has the value {label(value)} twice")
    return checked
