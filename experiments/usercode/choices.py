"""The value that the user's function returns for a parameter that is a choice."""

from typing import Any

import numpy as np

from longmc.labels import label, token
from longmc.validation import Array

from ..plan import are_numbers


def unlisted_value(parameter: str, value: Any, listed: list[Any]) -> ValueError:
    """Return the error with which such a value fails its replication."""
    return ValueError(f"{parameter} is {value!r:.60}, and categories lists only {label(listed)}")


def coded(parameter: str, returned: Any, listed: list[Any], is_batch: bool) -> Array:
    """Return a choice, or a batch of them, as numbers: themselves, or their positions in the list.

    Raises a ValueError for one that is not listed.
    """
    is_numeric = are_numbers(listed)
    codes = {token(value): value if is_numeric else k for k, value in enumerate(listed)}
    is_several = is_batch and np.ndim(returned) > 0
    found = []
    for choice in returned if is_several else [returned]:
        value = choice.tolist() if isinstance(choice, np.ndarray | np.generic) else choice
        key = token(int(value) if is_numeric and isinstance(value, bool) else value)
        if key not in codes:
            raise unlisted_value(parameter, value, listed)
        found.append(codes[key])
    return np.array(found if is_several else found[0], float)
