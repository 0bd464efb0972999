"""Writing estimates, and the warnings about them, as text for the terminal."""

import math
from collections.abc import Hashable, Iterator

from longmc.estimators.contract import METHODS
from longmc.plain_text import aligned

from .reading.account import joint_sentence
from .reading.extracting import Series
from .rows import Record, Row

_MOST_WARNING_LINES = 20
_SIGNIFICANCE = 0.05


def as_text(records: list[Record]) -> str:
    """Return a table of the estimates of d, and below it a line for each regression or test."""
    estimates = [record for record in records if "d" in record]
    lines = _table(estimates) if estimates else []
    for record in records:
        if "beta" in record:
            lines.append(_regression_line(record))
        if not _is_window(record):  # a window's terms and tests stand in the table
            lines += _model_lines(record)
            lines += _test_lines(record)
    # A test stands beside several estimates, and is printed once.
    return "\n".join(dict.fromkeys(lines))


def _number(value: float, decimals: int) -> str:
    return "NA" if math.isnan(value) else f"{value:.{decimals}f}"


def _is_window(record: Record) -> bool:
    return "start" in record


def _label_names(record: Record) -> list[str]:
    """Return which of the fields that identify a sample the record has."""
    return [name for name in ("column", "group", "start", "end") if name in record]


def _title(record: Record) -> str:
    """Return what a record is about, as in "price of IBM"."""
    return " of ".join(str(record[name]) for name in _label_names(record))


def _test_kinds(record: Record) -> list[str]:
    """Return the kinds of the tests that stand beside an estimate."""
    return [name for name in record if name in METHODS]


def _table(records: list[Record]) -> list[str]:
    """Return the aligned lines of a table with a header, and a row for each record."""
    first = records[0]
    labels = [*_label_names(first), "method"]
    tests = _test_kinds(first) if _is_window(first) else []
    header = [*labels, "n", "m", "d", "H", "se", f"{100 * first['level']:g}% interval"]
    header += [f"{kind} p" for kind in tests]
    has_terms = _is_window(first) and any(map(_terms, records))
    table = [header + ["terms"] * has_terms]
    for record in records:
        cells = [str(record[name]) for name in labels]
        cells += [str(record["n"]), str(record["m"] or "")]
        cells += [_number(record[name], decimals=6) for name in ("d", "H", "se")]
        cells.append(_interval(record))
        cells += [_number(record[kind]["p_value"], decimals=4) for kind in tests]
        table.append(cells + [_terms(record)] * has_terms)
    return aligned(table, len(labels))


def _interval(record: Record) -> str:
    if math.isnan(record["se"]):
        return "NA"
    return f"[{record['lower']:.4f}, {record['upper']:.4f}]"


def _terms(record: Record) -> str:
    """Return the fitted AR and MA coefficients, as in "ar 0.5000 -0.2000, ma 0.3000"."""
    parts = []
    for part, order in (("ar", "p"), ("ma", "q")):
        coefficients = record.get(part, [])
        if not math.isnan(record.get(order, math.nan)):  # the orders were selected
            coefficients = coefficients[: int(record[order])]
        if coefficients:
            parts.append(" ".join([part, *(_number(value, 4) for value in coefficients)]))
    return ", ".join(parts)


def _model_lines(record: Record) -> list[str]:
    """Return a sentence with the AR and MA terms of a fitted model, if it has or could have any."""
    start, terms = f"{_title(record)}, {record['method']}", _terms(record)
    if not math.isnan(record.get("p", math.nan)):
        selected = f"{start}: ARFIMA({record['p']:g}, d, {record['q']:g}) is selected"
        return [f"{selected}, with {terms}" if terms else selected]
    return [f"{start}: {terms}"] if terms else []


def _regression_line(record: Record) -> str:
    """Return a sentence with the coefficients of a cointegrating regression."""
    terms = ", ".join(f"{name} {value:.6g}" for name, value in record["beta"].items())
    return f"{_title(record)}, {record['method']} at m = {record['m']}: beta of {terms}"


def _test_lines(record: Record) -> list[str]:
    """Return a sentence for each test that stands beside an estimate."""
    lines = []
    if "equal_d" in record:
        wald = record["equal_d"]
        group = f" in {record['group']}" if "group" in record else ""
        lines.append(
            f"Wald test of equal d{group}: {wald['statistic']:.3f} on {wald['df']} df, "
            f"p = {wald['p_value']:.4f}"
        )
    for kind in _test_kinds(record):
        test, outcome = METHODS[kind], record[kind]
        tuning = f"m = {outcome['m']}" if outcome["m"] else f"{outcome['lags']} lags"
        statistic = _number(outcome["statistic"], decimals=3)
        p_value = _number(outcome["p_value"], decimals=4)
        if outcome["p_value"] <= _SIGNIFICANCE:
            verdict = f"rejects {test.null}, in favour of {test.alternative}"
        else:
            verdict = f"does not reject {test.null}"
        lines.append(
            f"{_title(record)}, {kind} at {tuning}: {statistic}, p = {p_value}; "
            f"at {_SIGNIFICANCE:.0%} it {verdict}"
        )
    return lines


def reading_line(found: list[Series]) -> str:
    """Return the line that says what was read."""
    titles, accounts = [series.title for series in found], [series.account for series in found]
    return f"read: {joint_sentence(titles, accounts)}"


def warning_lines(rows: list[Row]) -> list[str]:
    """Return a line for each warning and note, once for each series however many rows share it."""
    groups: dict[tuple[str, Hashable], list[str]] = {}
    for row in rows:
        title = row.sample.series.title
        for prefix, key, text in _warnings_and_notes(row):
            line = f"{prefix}: {title}, {row.call.kind}: {text}"
            groups.setdefault((title, key), []).append(line)
    is_rolling = rows[0].sample.is_window
    lines = []
    for alike in groups.values():
        count = f" (in {len(alike):,} windows)" if is_rolling and len(alike) > 1 else ""
        lines.append(alike[0] + count)
    left_out = len(lines) - _MOST_WARNING_LINES
    if left_out > 0:
        lines = lines[:_MOST_WARNING_LINES]
        lines.append(f"and {left_out:,} more; --json or --out has them all")
    return lines


def _warnings_and_notes(row: Row) -> Iterator[tuple[str, Hashable, str]]:
    """Yield "warning" or "note", a key that is equal for repeats of it, and its text."""
    for text in row.sample.series.notices:
        yield "warning", text, text
    for warning in row.fit_warnings:
        # From window to window, the same warning comes with other numbers.
        key = warning.group_key if row.sample.is_window else warning.text
        yield "warning", key, warning.text
    for text in row.notes:
        yield "note", text, text
