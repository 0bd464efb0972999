"""Running every requested method and test on a user's series."""

from typing import Any

from longmc.progress import progress_bar

from .joint import fit_together
from .reading.extracting import Series
from .request import Request
from .rows import Record, Row, samples_of
from .univariate import fit_separately


def estimate_rows(found: list[Series], request: Request) -> list[Row]:
    """Return the estimates by method, then series, then window, each with its sample's tests.

    Raises InputError if a method refuses a series or an option.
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
    estimates = [row for row in rows if not row.call.is_test]
    tests = [row for row in rows if row.call.is_test]
    if tests:
        _attach_tests(estimates, tests)
    return estimates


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
