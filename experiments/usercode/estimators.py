"""The user's own estimator or test, on the series of one block."""

from collections.abc import Sequence
from dataclasses import dataclass

from longmc.errors import InputError, summary_of
from longmc.estimators.contract import Fits, quietly
from longmc.validation import Array

from ..plan import Estimator
from .fields import UnusableResult
from .function import Caller, UserFunction
from .results import ResultColumns
from .seeding import Errors, with_user_frames


@dataclass(frozen=True)
class UserFits:
    """What one variant of the user's function made of a block."""

    fits: Fits
    errors: Errors
    remarks: set[str]
    """On what it returned. Each continues a sentence that begins with the estimator's label."""


def fit_user(
    function: UserFunction,
    estimator: Estimator,
    variant: int,
    series: Array,
    seed: int,
    rows: Sequence[int],
    levels: Sequence[float],
    holdout: int,
) -> UserFits:
    """Call one variant on those rows of the series.

    An exception fails only its replication. Raises an InputError for a result that no other series
    would put right.
    """
    outputs = [output.parameter for output in estimator.outputs if output.variant == variant]
    choice_of = {name: parameter for name, (parameter, _) in estimator.indicators.items()}
    parameters = list(dict.fromkeys(choice_of.get(name, name) for name in outputs))
    q = series.shape[2] if series.ndim == 3 else 0
    columns = ResultColumns(
        parameters, q, len(series), levels, estimator.is_test, holdout, estimator.categories
    )
    try:
        with function.caller(seed, estimator.batch) as call, quietly():
            fill = _fill_as_batch if estimator.batch else _fill_one_by_one
            errors = fill(columns, call, series, list(rows))
        fits = columns.fits()
    except UnusableResult as unusable:
        raise InputError(f"{estimator.label}: {function.code.name} {unusable}") from None
    return UserFits(fits, errors, set(columns.remarks))


def _fill_one_by_one(
    columns: ResultColumns, call: Caller, series: Array, rows: list[int]
) -> Errors:
    errors: Errors = {}
    for row in rows:
        try:
            columns.store(row, call(row, series[row]))
        except UnusableResult:
            raise
        except (Exception, SystemExit) as error:
            errors[row] = with_user_frames(error)
    return errors


def _fill_as_batch(columns: ResultColumns, call: Caller, series: Array, rows: list[int]) -> Errors:
    """Call on all rows at once. If that raises, call on each alone, so that only bad ones fail."""

    def error_on(some: list[int]) -> BaseException | None:
        try:
            columns.store(some, call(some[0], series if len(some) == len(series) else series[some]))
        except UnusableResult:
            raise
        except (Exception, SystemExit) as error:
            return with_user_frames(error)
        return None

    errors: Errors = {}
    batch_error = error_on(rows) if rows else None
    if batch_error is not None:
        for row in rows:
            error = error_on([row])
            if error is not None:
                errors[row] = error
        if not errors:
            columns.remarks.add(
                f"fails on a whole batch ({summary_of(batch_error)}), but on no series alone, so "
                "it was given batches of one, of shape (1, n); if it takes a plain series, remove "
                "batch: true"
            )
    return errors
