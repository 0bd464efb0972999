"""Estimates on a user's series, as text."""

import math
from typing import Any

from longmc.estimators.contract import METHODS
from longmc.plain_text import aligned

Record = dict[str, Any]
_MOST_LINES = 20


def _number(value: float, digits: int) -> str:
    return "NA" if math.isnan(value) else f"{value:.{digits}f}"


def _keys(record: Record) -> list[str]:
    return [name for name in ("column", "group", "start", "end") if name in record]


def as_text(records: list[Record]) -> str:
    of_d = [record for record in records if "d" in record]
    lines = _table(of_d) if of_d else []
    for record in records:
        whose = " of ".join(str(record[name]) for name in _keys(record))
        if "beta" in record:
            terms = ", ".join(f"{name} {value:.6g}" for name, value in record["beta"].items())
            lines.append(f"{whose}, {record['method']} at m = {record['m']}: beta of {terms}")
        if "start" not in record:  # rolling tests stand in the table
            lines += _tests(record, whose)
    return "\n".join(dict.fromkeys(lines))


def _table(records: list[Record]) -> list[str]:
    keys = _keys(records[0])
    tests = [name for name in records[0] if name in METHODS and "start" in keys]
    interval = f"{100 * records[0]['level']:g}% interval"
    lines = [
        [*keys, "method", "n", "m", "d", "H", "se", interval, *(f"{name} p" for name in tests)]
    ]
    for r in records:
        ends = "NA" if math.isnan(r["se"]) else f"[{r['lower']:.4f}, {r['upper']:.4f}]"
        numbers = [
            str(r["n"]),
            str(r["m"] or ""),
            *(_number(r[k], 6) for k in ("d", "H", "se")),
            ends,
        ]
        p_values = [_number(r[name]["p_value"], 4) for name in tests]
        lines.append([*(str(r[key]) for key in keys), r["method"], *numbers, *p_values])
    return aligned(lines, len(keys) + 1)


def _tests(record: Record, whose: str) -> list[str]:
    lines = []
    if t := record.get("equal_d"):
        group = f" in {record['group']}" if "group" in record else ""
        lines.append(
            f"Wald test of equal d{group}: {t['statistic']:.3f} on {t['df']} df, "
            f"p = {t['p_value']:.4f}"
        )
    for kind in (name for name in record if name in METHODS):
        test, found = METHODS[kind], record[kind]
        at = f"m = {found['m']}" if found["m"] else f"{found['lags']} lags"
        verdict = f"does not reject {test.null}"
        if found["p_value"] <= 0.05:
            verdict = f"rejects {test.null}, in favour of {test.alternative}"
        numbers = f"{_number(found['statistic'], 3)}, p = {_number(found['p_value'], 4)}"
        lines.append(f"{whose}, {kind} at {at}: {numbers}; at 5% it {verdict}")
    return lines


def remarks(records: list[Record]) -> list[str]:
    """Each warning and note once, however many windows share it."""
    counts: dict[tuple[str, str], list[str]] = {}
    for record in records:
        whose = " of ".join(str(record[name]) for name in ("column", "group") if name in record)
        for kind, texts in (("warning", record["warnings"]), ("note", record["notes"])):
            for text in texts:
                shape = "".join(filter(str.isalpha, text)) if "start" in record else text
                counts.setdefault((whose, shape), []).append(
                    f"{kind}: {whose}, {record['method']}: {text}"
                )
    rolling = "start" in records[0]
    lines = [
        found[0] + (f" (in {len(found):,} windows)" if rolling and len(found) > 1 else "")
        for found in counts.values()
    ]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [
            f"and {len(lines) - _MOST_LINES:,} more; --json or --out has them all"
        ]
    return lines
