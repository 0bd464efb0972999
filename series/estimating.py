"""Running every requested method and test on a user's series."""

from dataclasses import replace
from typing import Any

from longmc.estimators.contract import FitWarning, WarningKind
from longmc.progress import progress_bar

from .deseasoning import period_of_cycle
from .joint import fit_together
from .preparing import Preparation
from .reading.extracting import Series
from .request import Request
from .rows import Record, Row, samples_of
from .univariate import fit_separately

_LOG_PERIODOGRAM_METHODS = ("gph", "fexp")
_ENOUGH_CYCLES = 25


def estimate_rows(found: list[Series], request: Request, preparation: Preparation) -> list[Row]:
    """Return the estimates by method, then series, then window, each with its sample's tests.

    The series come prepared. Raises InputError if a method refuses a series or an option.
    """
    samples = [sample for series in found for sample in samples_of(series, request)]
    rows: list[Row] = []
    total = len(samples) * len(request.calls)
    with progress_bar("estimate", total, request.show_progress) as advance:
        for call in request.calls:
            if request.is_joint(call):
                rows += fit_together(call, found, request, advance)
            else:
                rows += fit_separately(call, samples, request, advance)
    for row in rows:
        if emptied := _emptied_frequencies(row):
            row.fit_warnings = [*row.fit_warnings, emptied]
        if row.fit_warnings:
            row.fit_warnings = [
                _with_advice(each, row.sample.series, preparation) for each in row.fit_warnings
            ]
    estimates = [row for row in rows if not row.call.is_test]
    tests = [row for row in rows if row.call.is_test]
    if tests:
        _attach_tests(estimates, tests)
    return estimates


def _emptied_frequencies(row: Row) -> FitWarning | None:
    """Return a warning if a regression takes the logarithms of ordinates that deseasoning emptied.

    Removing the means of Y cycles empties every Yth, or with leap days nearly so.
    """
    cycles = row.sample.series.cycles
    if cycles is None or not row.call.kind.endswith(_LOG_PERIODOGRAM_METHODS):
        return None
    if cycles > min(_ENOUGH_CYCLES, row.fields["m"] or _ENOUGH_CYCLES):
        return None
    text = (
        f"removing the seasonal means of only {cycles:.0f} cycles nearly empties one frequency in "
        f"{cycles:.0f}, which biases a log-periodogram regression; use local_whittle"
    )
    return FitWarning(WarningKind.FEW_CYCLES, text)


def _with_advice(warning: FitWarning, series: Series, preparation: Preparation) -> FitWarning:
    """Return a warning of a cycle with the option that removes it: by the calendar, if it can."""
    if warning.kind is not WarningKind.CYCLE:
        return warning
    option = preparation.way_to_remove(period_of_cycle(series, warning.period))
    how = f"as {option} does for seasonal means" if option else "since seasonal means did not"
    advised = FitWarning.of_cycle(warning.period, how)
    return replace(warning, text=advised.text)


def _attach_tests(estimates: list[Row], tests: list[Row]) -> None:
    """Give each estimate every kind of test on its sample: at its own bandwidth, or the first."""
    # By sample, then by kind of test, then by bandwidth
    outcomes: dict[tuple[Any, ...], dict[str, dict[Any, Record]]] = {}
    for test in tests:
        by_kind = outcomes.setdefault(_sample_key(test), {})
        by_bandwidth = by_kind.setdefault(test.call.kind, {})
        by_bandwidth[test.call.bandwidth] = test.fields
    for estimate in estimates:
        for kind, by_bandwidth in outcomes.get(_sample_key(estimate), {}).items():
            first, *_ = by_bandwidth.values()
            estimate.tests[kind] = by_bandwidth.get(estimate.call.bandwidth, first)


def _sample_key(row: Row) -> tuple[Any, ...]:
    """Return what identifies a row's sample, whether it was fitted alone or jointly."""
    return tuple(row.sample.labels().values())
