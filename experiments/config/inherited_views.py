"""Keeping a study's tables and figures in step, when its estimators or statistics are changed.

This works on a study as it is written, and passes over whatever is malformed, which the schema
reports afterwards.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from .document import Document
from .grid import axis_names

COMPARISONS = {"ratios": ("/", "_ratio"), "contrasts": ("-", "_difference")}
"""For each key that compares two estimators: what joins their labels, and ends its statistics."""


def as_list(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def comparisons_of(study: dict[str, Any], section: str) -> list[tuple[str, dict[str, Any]]]:
    """Return a study's ratios or contrasts, each with its label."""
    joint, _ = COMPARISONS[section]
    return [
        (str(entry.get("label") or f"{entry.get('of')}{joint}{entry.get('to')}"), entry)
        for entry in as_list(study.get(section))
        if isinstance(entry, dict)
    ]


def usual_statistic(comparison: dict[str, Any], study: dict[str, Any]) -> str:
    """Return what a ratio or a contrast compares if it lists no statistic."""
    tests = study.get("tests") or ()
    has_test = any(str(comparison.get(side)) in tests for side in ("of", "to"))
    return "rejection05" if has_test else "mse"


class Offer(NamedTuple):
    """The names that a study offers to its tables and figures."""

    labels: list[str]
    statistics: list[str]
    """Those that it lists."""
    compared: dict[str, str]
    """The statistics of its ratios and contrasts, each with the statistic that it compares."""
    columns: set[str]
    """The axes of its grid, and the options that it sweeps."""

    @classmethod
    def of(cls, study: dict[str, Any]) -> Self:
        labels: list[str] = []
        compared: dict[str, str] = {}
        for section in ("estimators", "tests", "best"):
            if isinstance(study.get(section), dict):
                labels += list(study[section])
        for section, (_, ending) in COMPARISONS.items():
            for label, entry in comparisons_of(study, section):
                labels.append(label)
                names = as_list(entry.get("statistics", usual_statistic(entry, study)))
                compared |= {f"{name}{ending}": str(name) for name in names}
        statistics = [str(name) for name in as_list(study.get("statistics"))]
        return cls(list(dict.fromkeys(labels)), statistics, compared, _columns_of(study))


def _columns_of(study: dict[str, Any]) -> set[str]:
    sweeps = [study.get("grid"), *_sweeps([study.get("estimators"), study.get("tests")])]
    return {name for sweep in sweeps if isinstance(sweep, dict) for name in axis_names(sweep)}


def _sweeps(part: Any) -> Iterator[Any]:
    """Yield every sweep in a part of a study, those under a switch too."""
    if isinstance(part, dict):
        yield part.get("sweep")
    for item in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        yield from _sweeps(item)


def adapt_views(document: Document, before: Offer, kept_as_written: dict[str, Any]) -> None:
    """Give the tables and figures the study's new estimators, and take away what it has lost.

    A view that is left with nothing goes, with a note. `kept_as_written` has, under the same keys,
    the lists that the user has just given, and that must stay.
    """
    now = Offer.of(document.data)
    new_labels = [label for label in now.labels if label not in before.labels]
    lost = {*before.labels, *before.compared} - {*now.labels, *now.compared}
    if now.statistics:
        lost |= set(before.statistics) - set(now.statistics)
    for section, name, view in list(_views(document.data)):
        own = (kept_as_written.get(section) or {}).get(name) or {}
        if not _survives_without(view, before.columns - now.columns, own):
            del document.data[section][name]
            document.notes.append(f"{section}.{name} is left out: the study has nothing for it.")
            continue
        for holder, own_holder, key in (
            (view.get("where"), own.get("where"), "estimator"),
            (view.get("where"), own.get("where"), "statistic"),
            (view, own, "statistic"),
        ):
            if not isinstance(holder, dict) or not holder.get(key) or key in (own_holder or ()):
                continue
            listed = as_list(holder[key])
            names = [each for each in listed if str(each) not in lost]
            if key == "estimator":
                names += [label for label in new_labels if label not in names]
            elif section == "tables":
                new = [row for row in now.compared if row not in before.compared]
                names += [row for row in new if now.compared[row] in listed and row not in names]
            if not names:
                del document.data[section][name]
                document.notes.append(
                    f"{section}.{name} is left out: the study has nothing for it."
                )
                break
            if names != listed:
                holder[key] = names


def _survives_without(view: dict[str, Any], lost: set[str], own: dict[str, Any]) -> bool:
    """Take columns that are gone out of a view's layout, and return whether it can do without."""
    for key in ("rows", "columns", "panels", "facet"):
        if key not in own and lost & set(map(str, as_list(view.get(key)))):
            view[key] = [name for name in as_list(view[key]) if str(name) not in lost]
    if isinstance(view.get("where"), dict) and "where" not in own:
        view["where"] = {name: kept for name, kept in view["where"].items() if name not in lost}
    return not any(str(view.get(key)) in lost and key not in own for key in ("x", "y"))


def _views(study: dict[str, Any]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for section in ("tables", "figures"):
        if isinstance(study.get(section), dict):
            for name, view in study[section].items():
                if isinstance(view, dict):
                    yield section, name, view
