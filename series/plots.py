"""What `longmc estimate --plot` draws."""

import contextlib

import numpy as np
from matplotlib.figure import Figure

from longmc.errors import InputError
from longmc.estimators.contract import method_signature
from longmc.validation import Array

from .estimating import Chosen, Record, Request
from .figures import Trace, estimate_diagnostics, rolling_estimates
from .preparing import common_stretch
from .reading.extracting import Series

MOST_SERIES = 12


def check_plot(found: list[Series]) -> None:
    if len(found) > MOST_SERIES:
        raise InputError(f"--plot draws up to {MOST_SERIES} series, and there are {len(found)}")


def _title(column: str, group: str | None) -> str:
    return column if group is None else f"{column} of {group}"


def plot(found: list[Series], request: Request, records: list[Record]) -> Figure:
    records = [record for record in records if "d" in record]
    if not records:
        raise InputError("--plot draws estimates of d, and there is none")
    several = (
        len({method.options.get("m") for method in request.chosen if not method.is_test} - {None})
        > 1
    )
    lines: dict[str, dict[str, list[Record]]] = {}
    for record in records:
        label = record["method"] + (f", m = {record['m']}" if several and record["m"] else "")
        title = _title(record["column"], record.get("group"))
        lines.setdefault(title, {}).setdefault(label, []).append(record)
    if request.window is not None:
        return rolling_estimates(lines, request.level)
    panels = {}
    methods = {method.kind: method for method in request.chosen}
    for series in found:
        traces, title = {}, _title(series.name, series.group)
        for label, (record, *_) in lines[title].items():
            path = _against_bandwidth(methods[record["method"]], series, found, request)
            traces[label] = Trace(record["d"], record["m"], path)
        panels[title] = series.values, traces
    return estimate_diagnostics(panels)


def _against_bandwidth(
    method: Chosen, series: Series, found: list[Series], request: Request
) -> Array:
    """m, the estimate and half its interval, for a method that has a bandwidth."""
    x, column, path = series.values, 0, []
    if request.is_joint(method):
        members = [other for other in found if other.group == series.group]
        x = np.column_stack([member.values for member in common_stretch(members)])
        column = [member.name for member in members].index(series.name)
    if "m" in method_signature(method.kind).defaults:
        for m in np.unique(np.geomspace(min(8, len(x) // 4), len(x) // 2, 60).astype(int)).tolist():
            with contextlib.suppress(ValueError):  # outside this method's range of m
                fit = method(x, len(x), m=m)
                lower, upper = np.reshape(fit.conf_int(request.level), (-1, 2))[column]
                path.append((m, np.ravel(fit.d)[column], (upper - lower) / 2))
    return np.array(path)
