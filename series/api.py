"""`longmc.estimate`: the estimates of `longmc estimate`, on a file or on data in memory."""

import os
import sys
import warnings
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longmc.errors import InputError
from longmc.estimators import EstimationWarning
from longmc.progress import is_watched
from longmc.validation import OptionError, choice, flag, integer

from .deseasoning import Period
from .estimating import estimate_rows
from .preparing import checked_preparation
from .reading.formats.frames import table_from_frame
from .reading.options import ReadOptions
from .reading.series import read_series, series_in_table
from .request import Request, method_calls
from .rows import Row, flattened


def estimate(
    data: "ArrayLike | pd.Series[Any] | pd.DataFrame | str | os.PathLike[str]",
    method: str | Sequence[str] = "local_whittle",
    m: float | str | Sequence[float | str] | None = None,
    by: str | None = None,
    window: int | None = None,
    step: int | None = None,
    *,
    column: str | Sequence[str] | None = None,
    test: str | Sequence[str] | None = None,
    level: float = 0.95,
    na: float | str | Sequence[float | str] | None = None,
    gaps: Literal["refuse", "drop"] = "refuse",
    time: str | None = None,
    wide: bool = False,
    sheet: str | None = None,
    rows: tuple[int, int | None] | None = None,
    every: int = 1,
    decimal: Literal[".", ","] | None = None,
    log: bool = False,
    deseason: Period | Sequence[Period] | None = None,
    diff: int = 0,
    detrend: int = 0,
    volatility: Literal["abs", "square", "log_square"] | None = None,
    deseason_last: Period | Sequence[Period] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Estimate the memory of every series in a table, by several methods and bandwidths.

    This is the command ``longmc estimate``, for a file or for data in memory. Dates, in the index
    or in any columns, are checked for repeats, order and gaps, and are not taken for series.

    Parameters
    ----------
    data : array_like, Series, DataFrame or path
        One series, or one in each column; or a file. Missing values at either end are trimmed.
    method : str or sequence of str, default "local_whittle"
        The names of functions in `longmc.estimators`.
    m : int, str or a sequence of them, optional
        Bandwidths, such as 68, "n^0.7" or "auto". Each goes to the methods that have one.
    by : str, optional
        In a long table, the column that tells the series apart.
    window, step : int, optional
        For rolling estimates: the length of a window, and how far it moves, which is 1 by default.
    column : str or sequence of str, optional
        The columns to estimate. By default, all that are series.
    test : str or sequence of str, optional
        Tests to run beside each estimate, such as "qu_test".
    level : float, default 0.95
        The confidence level of the interval.
    na : float, str or a sequence of them, optional
        Codes for a missing value, such as -99.99. "none" says that there is no such code.
    gaps : {"refuse", "drop"}, default "refuse"
        What to do about gaps inside a series. "drop" closes them up, with a warning.
    time : str, optional
        The column of time, if it is not found by itself; or "none" for no check of time.
    wide : bool, default False
        Read a table of years by months, or by quarters, as one series.
    sheet : str, optional
        In a file: the sheet, the variable, or the member of a zip archive.
    rows : (int, int or None), optional
        In a file: the first and the last line to read, counting from 1.
    every : int, default 1
        In a file: read only one line in so many, from the first of `rows`.
    decimal : {".", ","}, optional
        In a file: the decimal mark, where it is in doubt.
    log : bool, default False
        Take logarithms first.
    deseason : "year", int or a sequence of them, optional
        Then remove the mean of each calendar day, week, month or quarter; or of each place in a
        cycle of so many values. Several periods are removed in turn.
    diff : int, default 0
        Then difference so many times.
    detrend : int, default 0
        Then remove a polynomial trend of this degree.
    volatility : {"abs", "square", "log_square"}, optional
        Then take this of each value, for the memory of volatility.
    deseason_last : "year", int or a sequence of them, optional
        As `deseason`, but from the result of all the above: for the seasons of differences, or
        of a volatility.
    **options
        Further options, each for the methods and tests that have it.

    Returns
    -------
    DataFrame
        A row for each method, bandwidth, series and window, with the fields of ``--json``:
        column, method, n, m, d, se, H, lower, upper, warnings and more. The column read says what
        was read, and what was left out. A test adds columns such as
        qu_test_statistic and qu_test_p_value.

    Raises
    ------
    InputError
        If the data leave something open, such as a gap. It names the argument that settles it.

    Warns
    -----
    EstimationWarning
        Once for each kind of warning. The column warnings has all of them.

    Examples
    --------
    >>> import pandas as pd
    >>> import longmc
    >>> x = longmc.dgp.ARFIMA(0.3).simulate(1000, size=2, rng=2024)
    >>> found = longmc.estimate(pd.DataFrame({"a": x[0], "b": x[1]}), m=[50, 100])
    >>> found[["column", "m", "d"]].round(2)
      column    m     d
    0      a   50  0.26
    1      b   50  0.44
    2      a  100  0.27
    3      b  100  0.46
    """
    preparation = checked_preparation(
        log=log,
        deseason=_as_list(deseason),
        diff=diff,
        detrend=detrend,
        volatility=volatility,
        deseason_last=_as_list(deseason_last),
    )
    is_file = isinstance(data, str | os.PathLike)
    if not is_file and (sheet, rows, every, decimal) != (None, None, 1, None):
        raise InputError("sheet, rows, every and decimal are for a file; slice the data yourself")
    try:
        if decimal is not None:
            choice("decimal", decimal, (".", ","))
        reading = ReadOptions(
            columns=[str(name) for name in _as_list(column)],
            every=True,
            by=by,
            time=None if time is None else str(time),
            missing=[str(code) for code in _as_list(na)],
            drop_gaps=choice("gaps", gaps, ("refuse", "drop")) == "drop",
            wide=flag("wide", wide),
            rows=_line_range(rows),
            stride=integer("every", every, 1),
            mark=decimal,
            sheet=sheet,
        )
        request = Request(
            window=None if window is None else integer("window", window, 1),
            step=None if step is None else integer("step", step, 1),
            calls=method_calls(
                methods=_as_list(method),
                tests=_as_list(test),
                options=options,
                bandwidths=_as_list(m),
            ),
            level=level,
            differences=preparation.differences_to_add,
            show_progress=is_watched(),
        )
    except OptionError as error:
        raise InputError(str(error)) from None
    if isinstance(data, str | os.PathLike):
        found = read_series(Path(data), reading)
    else:
        found = series_in_table(table_from_frame(_as_frame(data), "the data", first_row=0), reading)
    estimates = estimate_rows([preparation.apply(series) for series in found], request, preparation)
    for message in _warning_messages(estimates):
        warnings.warn(message, EstimationWarning, stacklevel=2)
    return pd.DataFrame([flattened(row.as_record()) for row in estimates])


def _line_range(rows: Any) -> tuple[int, int] | None:
    if rows is None:
        return None
    if not isinstance(rows, tuple | list) or len(rows) != 2:
        raise OptionError("rows", "rows must be the first and the last line, as in (5, None)")
    first = integer("rows", rows[0], 1)
    return first, sys.maxsize if rows[1] is None else integer("rows", rows[1], first)


def _warning_messages(rows: list[Row]) -> list[str]:
    """Return the first warning of each kind, with its column and how many more are like it."""
    groups: dict[Hashable, list[str]] = {}
    for row in rows:
        for warning in row.warnings:
            message = f"{row.sample.series.name}: {warning.text}"
            groups.setdefault(warning.group_key, []).append(message)
    messages = []
    for first, *others in groups.values():
        more = f" (and the like in {len(others):,} more rows)" if others else ""
        messages.append(first + more)
    return messages


def _as_list(given: Any) -> list[Any]:
    """Return an argument that may be None, one value or several as a list."""
    if given is None:
        return []
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, list | tuple | range):
        return list(given)
    return [given]


def _as_frame(data: Any) -> pd.DataFrame:
    """Return the data as a DataFrame, in which a lone series with no name is called x.

    Raises InputError for an array that has neither one nor two dimensions.
    """
    if isinstance(data, pd.Series):
        return data.to_frame("x" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame | dict):
        return pd.DataFrame(data)
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
    array = np.asarray(data)
    if array.ndim not in (1, 2):
        raise InputError(
            f"the data have shape {array.shape}, but must be one series, or one in each column"
        )
    return pd.DataFrame(array, columns=["x"] if array.ndim == 1 else None, copy=False)
