"""A parameter that is a choice, as one output for each of its values."""

from dataclasses import replace

import numpy as np

from longmc.estimators.contract import Fits

from ..plan import Estimator, are_numbers
from ..usercode.call import Errors, unlisted_value


def with_indicators(fits: Fits, estimator: Estimator) -> tuple[Fits, Errors]:
    """Return the fits with an output for each category, and the errors of unlisted values.

    Such an output is 1 where its category is chosen, and otherwise 0. An unlisted value fails every
    parameter of its replication.
    """
    values, errors = dict(fits.values), {}
    is_unlisted = np.zeros((1, 1), bool)
    for parameter, listed in estimator.categories.items():
        if parameter not in values:
            continue
        chosen = values[parameter]
        codes = np.array(listed if are_numbers(listed) else range(len(listed)), float)
        matches = np.isclose(chosen, codes[:, None, None], rtol=1e-12, atol=0)
        for name, (owner, position) in estimator.indicators.items():
            if owner == parameter:
                values[name] = np.where(np.isfinite(chosen), matches[position], np.nan)
        is_other = np.isfinite(chosen) & ~matches.any(axis=0)
        for variant, row in np.argwhere(is_other).tolist():
            errors[row] = unlisted_value(parameter, float(chosen[variant, row]), listed)
        is_unlisted = is_unlisted | is_other
    if errors:
        values = {name: np.where(is_unlisted, np.nan, array) for name, array in values.items()}
    return replace(fits, values=values), dict(errors)
