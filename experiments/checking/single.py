"""The verdict on a single number of a reference, without regard to any erratum."""

import math
from dataclasses import replace
from decimal import Decimal

from longmc.errors import InputError

from ..results.rows import Row
from .choices import rule_on_best, rule_on_choice
from .judgement import Judged
from .reference import Published
from .rule import Ruling, exact_rule, rule, rule_without_error
from .scores import Printed

_UNREADABLE = Ruling("unreadable")


def as_printed(row: Published) -> Published:
    """Return a row of a summary, with its value and error under names that leave room for ours."""
    names = {"value": "printed", "mcse": "printed_mcse"}
    return replace(row, cells={names.get(name, name): cell for name, cell in row.cells.items()})


def printed_of(row: Published, usual_replications: int, spread_agrees: bool = False) -> Printed:
    """Return a row's number, with all that the reference says of its precision."""
    cells, text = row.cells, row.cells["printed"] or "0"
    count = int(float(cells.get("replications") or usual_replications))
    if count < 1:
        raise InputError(f"{row.where}: replications must be at least 1")
    if "printed_mcse" not in cells:
        unit = 0.0 if text == "inf" else 10.0 ** int(Decimal(text).as_tuple().exponent)
        return Printed(
            float(text) / row.times,
            unit / abs(row.times),
            count,
            spread_agrees=spread_agrees,
            has_longer_neighbours=row.has_longer_neighbours,
            times=row.times,
        )
    failures = int(float(cells["failures"])) if cells.get("failures") else None
    error = float(cells["printed_mcse"] or "nan")
    return Printed(float(text), 0.0, max(count - (failures or 0), 1), error, failures)


def judge_one(
    row: Published, ours: Row, printed: Printed, choice: str | None, threshold: float, exact: bool
) -> Judged:
    """Judge one number by the rule that suits it. The verdict is on the scale of the page."""
    text = row.cells["printed"]
    if not text:
        is_new = "printed_mcse" in row.cells and not math.isnan(ours.value)
        ruling = Ruling("fail", reason="the reference has no value") if is_new else _UNREADABLE
    elif ours.replications == 0:  # a formula or a data example
        ruling = rule_without_error(printed, ours.value)
    elif exact:
        ruling = exact_rule(printed, ours)
    elif ours.statistic == ours.subject.over:
        ruling = rule_on_choice(text, printed, ours, threshold)
    elif ours.subject.over is not None:
        ours, ruling = rule_on_best(printed, ours, choice, threshold)
    else:
        ruling = rule(printed, ours, threshold)
    return Judged(
        cells=row.cells,
        keys=ours.keys,
        verdict=ruling.verdict,
        value=ours.value if row.times == 1 else ours.value * row.times,
        mcse=ours.mcse * abs(row.times),
        z=ruling.z if row.times > 0 else -ruling.z,
        reason=ruling.reason,
        tolerance=ruling.tolerance * abs(row.times),
        rerun_cell=ours.subject.position if ruling.rerun else None,
    )
