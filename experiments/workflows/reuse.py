"""Saying why work that a folder holds is not reused."""

from collections.abc import Iterator

from longmc.labels import token

from ..plan import Cell, Estimator, Plan
from ..store.journals import Store
from ..store.units import unit_of


def _results(plan: Plan) -> dict[tuple[object, ...], tuple[Cell, int]]:
    return {
        (plan.estimators[index].label, *sorted((k, token(v)) for k, v in cell.values.items())): (
            cell,
            index,
        )
        for cell in plan.cells
        for index in cell.estimators
    }


def reasons_against_reuse(old: Plan, new: Plan, store: Store) -> list[str]:
    """For the results that both plans have under the same labels, and that must be redone."""
    if old.identity == new.identity:
        return []
    before, labels = _results(old), dict[str, dict[str, None]]()
    for name, (cell, index) in _results(new).items():
        if name not in before or store.has(unit_of(new, cell, "tally", index)):
            continue
        old_cell, old_index = before[name]
        if store.has(unit_of(old, old_cell, "tally", old_index)):
            pair = old.estimators[old_index], new.estimators[index]
            reason = next(_reasons(old, new, (old_cell, cell), pair), "the study changed")
            labels.setdefault(reason, {})[new.estimators[index].label] = None
    return [
        f"Stored work is not reused for {', '.join(names)}: {reason}."
        for reason, names in labels.items()
    ]


def _reasons(
    old: Plan, new: Plan, cells: tuple[Cell, Cell], estimators: tuple[Estimator, Estimator]
) -> Iterator[str]:
    if old.version != new.version:
        yield f"it is in format {old.version}, and was computed by an earlier longmc"
    for name in ("NumPy", "SciPy"):
        was, now = old.sources.get(name), new.sources.get(name)
        if was != now:
            yield f"it was computed with {name} {was}, and this is {now}"
    if old.sources.get("longmc") != new.sources.get("longmc"):
        yield "longmc's own code has changed"
    if old.seed != new.seed:
        yield "the seed has changed"
    if cells[0].stream != cells[1].stream:
        yield "the process has changed"
    if cells[0].code != cells[1].code:
        yield "the code of the process, or a package that it imports, has changed"
    if estimators[0].code != estimators[1].code and estimators[1].code:
        if new.code[estimators[1].code].is_live:
            yield "its code cannot be compared with what was stored"
        yield "its code, or a package that it imports, has changed"
    if estimators[0].key != estimators[1].key:
        yield "its kind, options or parameters have changed"
    if old.levels != new.levels:
        yield "the statistics need other levels"
    if cells[0].key != cells[1].key:
        yield "the true or null values have changed"
