"""The rows of a table of estimates: what one method gave on one series, or on one window of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from longmc.caller import argument
from longmc.errors import InputError
from longmc.estimators.contract import FitWarning
from longmc.validation import Array

from .reading.extracting import Series
from .reading.notices import Notice
from .request import MethodCall, Request

Record = dict[str, Any]
"""Plain values by name, as in one object of the command's JSON."""


@dataclass(frozen=True)
class Sample:
    """The values that one estimate is made from: a whole series, or one window of it."""

    series: Series
    start: int
    stop: int
    is_window: bool

    @property
    def n(self) -> int:
        return self.stop - self.start

    @property
    def values(self) -> Array:
        return self.series.values[self.start : self.stop]

    def labels(self) -> Record:
        """Return the column; and the group, and a window's start and end, where they apply."""
        labels: Record = {"column": self.series.name}
        if self.series.group is not None:
            labels["group"] = self.series.group
        if self.is_window:
            labels["start"] = self.series.time_label(self.start)
            labels["end"] = self.series.time_label(self.stop - 1)
        return labels


def samples_of(series: Series, request: Request) -> list[Sample]:
    """Return a series' rolling windows, or else the whole of it.

    Raises InputError if the series is shorter than a window.
    """
    n, window = len(series.values), request.window
    if window is None:
        return [Sample(series, start=0, stop=n, is_window=False)]
    if window > n:
        raise InputError(f"{argument('window', window)}: '{series.name}' has only {n} values")
    starts = range(0, n - window + 1, request.step or 1)
    return [Sample(series, start=start, stop=start + window, is_window=True) for start in starts]


@dataclass
class Row:
    """What one call gave on one sample."""

    call: MethodCall
    sample: Sample
    fields: Record
    """n, m, and the numbers of the estimate or the test."""
    fit_warnings: Sequence[FitWarning] = ()
    notes: Sequence[str] = ()
    """Help in reading the estimate. Unlike a warning, a note casts no doubt on it."""
    tests: dict[str, Record] = field(default_factory=dict)
    """Beside an estimate, the fields of each test on the same sample, by its kind."""

    @property
    def warnings(self) -> list[Notice | FitWarning]:
        """Return the notices from reading the series, and then the warnings about the fit."""
        return [*self.sample.series.typed_notices, *self.fit_warnings]

    def as_record(self) -> Record:
        """Return the row as plain values, in the order of the command's JSON."""
        return {
            **self.sample.labels(),
            "method": self.call.kind,
            **self.fields,
            **self.tests,
            "warnings": [warning.text for warning in self.warnings],
            "notes": list(self.notes),
            "read": self.sample.series.how_it_was_read,
        }


def estimate_fields(fit: Any, request: Request) -> Record:
    """Return the fields of an `Estimate` or a `JointEstimate`. Most are arrays, by series."""
    limits = fit.conf_int(request.level)
    # An Estimate gives (lower, upper), and a JointEstimate an array with those two columns.
    lower, upper = limits if isinstance(limits, tuple) else limits.T
    return {
        "d": fit.d,
        "se": fit.se,
        "H": fit.H,
        "lower": lower,
        "upper": upper,
        "level": request.level,
        "differences": request.differences,
        "at_bound": fit.at_bound,
        "flagged": fit.flagged,
    }


def fields_of_test(fit: Any) -> Record:
    """Return the fields of a `TestResult`."""
    return {"statistic": fit.statistic, "p_value": fit.p_value}


def notes_on(d: float | None, request: Request) -> list[str]:
    """Return the notes that an estimate calls for. `d` is None where there is no estimate of it."""
    notes = []
    if d is not None and d > 0.5:
        notes.append("d is above 1/2, so H = d + 1/2 is no Hurst exponent; a path's H is d - 1/2")
    if request.differences:
        notes.append(
            f"this is the differenced series' d; add {request.differences} for the original's"
        )
    return notes


def flattened(record: Record) -> Record:
    """Return a record with its nested fields spread out, as in qu_test_p_value."""
    fields: Record = {}
    for name, value in record.items():
        if isinstance(value, dict):
            fields |= {f"{name}_{inner}": item for inner, item in value.items()}
        else:
            fields[name] = value
    return fields
