"""Notes on statistics whose level is probably not the one that is meant, as in coverage0.95."""

from ..statistics.definition import Level
from ..statistics.statistic import Statistic


def notes_on_levels(statistics: list[str]) -> list[str]:
    """Return a note for each level that looks like a share, or like the complement of a level."""
    notes = []
    for name in statistics:
        statistic = Statistic.parse(name)
        stem, percentage = statistic.definition.name, statistic.percentage
        if percentage is None:
            continue
        reading = f"{name} is read as a percentage, so its level is {percentage:g}%."
        digits = name.removeprefix(stem)
        if digits.startswith("0."):
            notes.append(
                f"{reading} For {100 * percentage:g}%, write {_spelt(stem, 100 * percentage)}; to "
                f"say that {percentage:g}% is meant, write {stem}0{digits}."
            )
        elif statistic.definition.level is not Level.PROBABILITY and statistic.level < 0.5:
            what = "a test's size" if statistic.is_of_a_test else "an interval's confidence"
            notes.append(
                f"{reading} That is {what}; {_spelt(stem, 100 - percentage)} may be meant."
            )
    return notes


def _spelt(stem: str, percentage: float) -> str:
    return f"{stem}{'0' if percentage < 10 else ''}{percentage:g}"
