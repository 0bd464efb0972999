"""The user's own estimator or test, on the series of one block."""

from collections.abc import Sequence

import numpy as np

from longmc.errors import InputError
from longmc.estimators.contract import TEST, Fits, quietly
from longmc.validation import Array

from ..plan import Code, Estimator
from .caller import Caller, Errors, kept
from .loading import loaded
from .results import Misuse, Returned


def fit_user(
    code: Code,
    estimator: Estimator,
    variant: int,
    series: Array,
    seed: int,
    rows: Sequence[int],
    levels: Sequence[float],
) -> tuple[Fits, Errors, set[str]]:
    """One variant on the given rows: its fits, what it raised, and remarks on what it returned."""
    parameters = [name for position, name in estimator.outputs if position == variant]
    q = series.shape[2] if series.ndim == 3 else 0
    returned = Returned(parameters, q, len(series), levels, estimator.is_test)
    errors: Errors = {}
    try:
        with loaded(code) as function, quietly():
            call = Caller(function, estimator.variants[variant].options, seed)
            _call_on_rows(call, estimator.batch, series, list(rows), returned, errors)
        fits = returned.fits()
    except Misuse as misuse:
        raise InputError(f"{estimator.label}: {code.name} {misuse}") from None
    if estimator.tail and TEST in fits.p_values:
        returned.remarks |= _doubts_on_tail(estimator.tail, fits)
    return fits, errors, returned.remarks


def _call_on_rows(
    call: Caller, batch: bool, series: Array, rows: list[int], returned: Returned, errors: Errors
) -> None:
    def attempt(chosen: list[int]) -> bool:
        try:
            if batch:
                returned.store(
                    chosen,
                    call(chosen[0], series if len(chosen) == len(series) else series[chosen]),
                )
            else:
                returned.store(chosen[0], call(chosen[0], series[chosen[0]]))
        except Misuse:
            raise
        except (Exception, SystemExit) as error:
            errors.update(dict.fromkeys(chosen, kept(error)))
            return False
        return True

    # Where a batch raises, its series are tried one by one, so that only the bad ones fail.
    if not (batch and rows and attempt(rows)):
        errors.clear()
        for row in rows:
            attempt([row])


def _doubts_on_tail(tail: str, fits: Fits) -> set[str]:
    """The statistic with the least p-value must lie in the tail that the study names."""
    x, p = np.broadcast_arrays(fits.values[TEST][0], fits.p_values[TEST][0])
    usable = np.isfinite(x) & np.isfinite(p)
    x, p = x[usable], p[usable]
    if len(x) < 20:
        return set()
    order = np.argsort(x)
    low, high = (float(p[end].mean()) for end in (order[:3], order[-3:]))
    middle = float(np.sort(p)[-len(p) // 4])  # a p-value that no rejecting tail reaches
    found = {(True, False): "lower", (False, True): "upper", (True, True): "both"}.get(
        (low < middle / 4, high < middle / 4)
    )
    if found is None or tail in (found, "both"):
        return set()
    return {f"has tail: {tail}, but its p-values say tail: {found}"}
